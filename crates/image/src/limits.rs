//! The limits on the size of an image.

/// The greatest width or height of an image.
pub const MAX_SIDE: u32 = 1 << 18;
/// The most pixels in an image.
pub const MAX_PIXELS: u64 = 1_000_000_000;
