//! The numbers of the settings and methods, and the conversion of their values to Rust's types.

use crate::{Error, Limit, Method, Result};

/// A PCFG_SET_ constant.
pub type pcfg_setting = i32;

/// Encoder setting: 1 (fastest) to 9 (smallest), or 0 for the default, 6.
pub const PCFG_SET_LEVEL: pcfg_setting = 1;
/// Encoder and decoder setting: how many blocks are worked on at once, up to 256, or 0 for one on
/// each core. The default, 1, starts no thread. Memory grows in proportion. Blocks that copy from
/// the window decode one after another, and ranges use one thread.
pub const PCFG_SET_THREADS: pcfg_setting = 2;
/// Encoder setting: how the grammar is found, as a PCFG_METHOD_ constant. Decoders need not know.
pub const PCFG_SET_METHOD: pcfg_setting = 3;
/// Encoder setting: the bytes of input in a block, from 1 KiB to 1 GiB, or 0 for the default:
/// 16 MiB, or 4 MiB in a seekable frame. Larger blocks compress better; smaller ones need less
/// memory and make ranges cheaper.
pub const PCFG_SET_BLOCK_SIZE: pcfg_setting = 4;
/// Encoder setting: how many bytes of earlier blocks a block may copy from, up to 1 GiB. The
/// default is 128 MiB. With 0 every block stands alone, in a seekable frame too.
pub const PCFG_SET_WINDOW: pcfg_setting = 5;
/// Encoder setting: 1 writes an index and uses no window, so that a range costs only its own
/// blocks and the frame's first six, or as many as begin within PCFG_SET_WINDOW. The default is 0.
pub const PCFG_SET_SEEKABLE: pcfg_setting = 6;
/// Decoder setting: refuse a frame that needs more bytes of memory than this, before allocating
/// them. The default, 2 GiB, admits whatever any level writes with its default sizes.
pub const PCFG_SET_MAX_MEMORY: pcfg_setting = 7;
/// Decoder setting: refuse to give more bytes than this in one pcfg_decoder_decompress() or one
/// stream. The default is UINT64_MAX. It does not apply to ranges, whose length you give.
pub const PCFG_SET_MAX_OUTPUT: pcfg_setting = 8;
/// Encoder setting: the newest format that may be written: 1, which release 0.1 reads; 2, the
/// default; or 3, in which genomes find their relatives at any distance. A frame of one block that
/// needs nothing new is written in an older format.
pub const PCFG_SET_FORMAT: pcfg_setting = 9;
/// Decoder setting: stop a block whose decoding work exceeds the bytes that it has produced by more
/// than this many work units. The default admits all that an encoder writes; UINT64_MAX is no limit.
pub const PCFG_SET_MAX_WORK: pcfg_setting = 10;
/// Decoder setting: 1 lets pcfg_decoder_open() take a source that is cut short or has a bad header.
/// The whole blocks before the fault are listed and can be read, and pcfg_decoder_source_status()
/// reports the fault. The default is 0.
pub const PCFG_SET_PARTIAL: pcfg_setting = 11;

/// A PCFG_METHOD_ constant: a value of PCFG_SET_METHOD.
pub type pcfg_method = u64;

/// Method, the default: rules, copies, noise and numerals, each where it pays.
pub const PCFG_METHOD_AUTO: pcfg_method = 0;
/// Method: plain Re-Pair.
pub const PCFG_METHOD_REPAIR: pcfg_method = 1;
/// Method: Re-Pair with major and minor rules, Algorithm 1 of arXiv:2003.08097.
pub const PCFG_METHOD_MINOR_RULES: pcfg_method = 2;

/// The setting that raises `limit`.
pub(super) fn setting_of(limit: Limit) -> pcfg_setting {
    match limit {
        Limit::Memory => PCFG_SET_MAX_MEMORY,
        Limit::Output => PCFG_SET_MAX_OUTPUT,
        Limit::Work => PCFG_SET_MAX_WORK,
        Limit::BlockSize => PCFG_SET_BLOCK_SIZE,
    }
}

/// The method that a value of PCFG_SET_METHOD names.
pub(super) fn method(value: pcfg_method) -> Result<Method> {
    match value {
        PCFG_METHOD_AUTO => Ok(Method::Auto),
        PCFG_METHOD_REPAIR => Ok(Method::RePair),
        PCFG_METHOD_MINOR_RULES => Ok(Method::MinorRules),
        _ => Err(Error::BadArgument("the method must be a PCFG_METHOD_ constant")),
    }
}

/// The value of a setting that is on or off.
pub(super) fn flag(value: u64) -> Result<bool> {
    (value <= 1).then_some(value == 1).ok_or(Error::BadArgument("the setting must be 0 or 1"))
}

/// A level or a format. A value that does not fit becomes `u32::MAX`, which is still out of range,
/// so the encoder refuses it with its own message.
pub(super) fn saturating_u32(value: impl TryInto<u32>) -> u32 {
    value.try_into().unwrap_or(u32::MAX)
}

/// A number of threads. A value that does not fit becomes `usize::MAX`.
pub(super) fn threads(value: u64) -> usize {
    value.try_into().unwrap_or(usize::MAX)
}
