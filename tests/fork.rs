//! Alone in its program, so that no other test's thread holds a lock when it forks.

#![cfg(unix)]
#![allow(unsafe_code)]

#[test]
fn a_child_compresses_on_threads_after_its_parent_did() {
    let text = include_bytes!("../LICENSE").repeat(20);
    let mut encoder = pcfg::Encoder::new();
    encoder.set_threads(2).unwrap();
    encoder.set_block_size(1024).unwrap();
    let frame = encoder.compress(&text).unwrap();

    let mut status = -1;
    // SAFETY: the only other thread waits for this one, and the child leaves without returning
    // into the harness. The alarm ends a child that hangs.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(120);
            libc::_exit(i32::from(encoder.compress(&text) != Ok(frame)));
        }
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
    }
    assert_eq!(status, 0);
}
