//! Animated GIF, written a frame at a time.

use std::io::Write;

use gif::{DisposalMethod, Encoder, Frame, Repeat};

use crate::{Channels, Error, Image, Result};

/// The quantizer, NeuQuant (Dekker 1994), learns the palette from every tenth pixel.
const PALETTE_STRIDE: i32 = 10;

/// A GIF that loops forever. Each frame is reduced to 256 colors, and to opaque or transparent.
pub struct Animation<W: Write> {
    encoder: Encoder<W>,
    size: [u16; 2],
    /// The duration of one frame, and of all frames so far, in centiseconds.
    centiseconds: f64,
    elapsed: f64,
}

impl<W: Write> Animation<W> {
    /// The usual rate of a morph.
    pub const DEFAULT_FRAMES_PER_SECOND: f64 = 10.0;

    /// Starts an animation whose frames have this `size`.
    ///
    /// # Errors
    /// If a side exceeds 65,535, `frames_per_second` is not from 0.01 to 50, or writing fails.
    pub fn new(writer: W, size: [u32; 2], frames_per_second: f64) -> Result<Self> {
        // Browsers slow down anything faster.
        if !(0.01..=50.0).contains(&frames_per_second) {
            return Err(Error::option("fps", "must be from 0.01 to 50"));
        }
        let [Ok(width), Ok(height)] = size.map(u16::try_from) else {
            let (format, what) = ("GIF", "more than 65,535 pixels a side");
            return Err(Error::Lossy { format, what });
        };
        let mut encoder = Encoder::new(writer, width, height, &[]).map_err(Error::encoding)?;
        encoder
            .set_repeat(Repeat::Infinite)
            .map_err(Error::encoding)?;
        Ok(Self {
            encoder,
            size: [width, height],
            centiseconds: 100.0 / frames_per_second,
            elapsed: 0.0,
        })
    }

    /// Appends a frame.
    ///
    /// # Errors
    /// If it has another size, or writing fails.
    pub fn push(&mut self, image: &Image) -> Result<()> {
        if image.size != self.size.map(u32::from) {
            return Err(Error::encoding("the frames differ in size"));
        }
        let mut rgba = image.converted(Channels::Rgba, false)?;
        let samples = rgba.samples.bytes_mut();
        for pixel in samples.as_chunks_mut::<4>().0 {
            *pixel = match *pixel {
                [red, green, blue, 128..=255] => [red, green, blue, u8::MAX],
                _ => [0; 4],
            };
        }
        let [width, height] = self.size;
        let mut frame = thinplate_cancel::uninterruptible(move || {
            Frame::from_rgba_speed(width, height, rgba.samples.bytes_mut(), PALETTE_STRIDE)
        })?;
        // Delays are whole centiseconds, so they vary to keep the mean rate.
        frame.delay = ((self.elapsed + self.centiseconds).round() - self.elapsed.round()) as u16;
        self.elapsed += self.centiseconds;
        frame.dispose = DisposalMethod::Background;
        self.encoder.write_frame(&frame).map_err(Error::encoding)
    }

    /// Ends the animation and gives back the writer.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(self) -> Result<W> {
        self.encoder.into_inner().map_err(Error::encoding)
    }
}
