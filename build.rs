//! The build script. It chooses how the commands are linked, and with the `header` feature it also
//! generates the C header. Both jobs live in `packaging/`.

#[cfg(feature = "header")]
#[path = "packaging/header.rs"]
mod header;
#[path = "packaging/static_command.rs"]
mod static_command;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    #[cfg(feature = "header")]
    header::generate()?;
    Ok(static_command::arrange()?)
}
