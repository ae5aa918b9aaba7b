//! Says how the command is linked, and generates the C header where that is asked for.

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
