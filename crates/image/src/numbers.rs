//! Samples that are measurements, such as heights: signed, floating-point or 32-bit ones.

use crate::Result;

/// The type of [`Numbers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names are Rust's")]
pub enum NumberType {
    I8,
    I16,
    I32,
    U32,
    F32,
    F64,
}

/// Samples of one [`NumberType`]. Two are equal if their bits are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Numbers {
    kind: NumberType,
    pub(crate) bytes: Vec<u8>,
}

/// How the bytes of a sample become a number and back.
#[derive(Clone, Copy)]
pub(crate) struct SampleCodec {
    pub width: usize,
    pub get: fn(&[u8]) -> f64,
    /// Writes the nearest sample.
    pub set: fn(&mut [u8], f64),
}

macro_rules! codec {
    ($type:ty, $round:expr) => {
        SampleCodec {
            width: size_of::<$type>(),
            get: |bytes| bytemuck::pod_read_unaligned::<$type>(bytes).into(),
            set: |bytes, value| bytes.copy_from_slice(&($round(value) as $type).to_ne_bytes()),
        }
    };
}

impl SampleCodec {
    pub const U8: Self = codec!(u8, f64::round);
    pub const U16: Self = codec!(u16, f64::round);

    /// `value` rounded and clamped to the sample's type.
    pub fn rounded(self, value: f64) -> f64 {
        let bytes = &mut [0; 8][..self.width];
        (self.set)(bytes, value);
        (self.get)(bytes)
    }
}

impl NumberType {
    pub(crate) fn codec(self) -> SampleCodec {
        match self {
            Self::I8 => codec!(i8, f64::round),
            Self::I16 => codec!(i16, f64::round),
            Self::I32 => codec!(i32, f64::round),
            Self::U32 => codec!(u32, f64::round),
            Self::F32 => codec!(f32, std::convert::identity),
            Self::F64 => codec!(f64, std::convert::identity),
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }
}

impl Numbers {
    /// The samples of this `kind` that are nearest to the `values`.
    pub fn new(kind: NumberType, values: &[f64]) -> Self {
        let (codec, mut bytes) = (kind.codec(), vec![0; values.len() * kind.codec().width]);
        bytes
            .chunks_exact_mut(codec.width)
            .zip(values)
            .for_each(|(bytes, &value)| (codec.set)(bytes, value));
        Self { kind, bytes }
    }

    pub(crate) fn zeros(kind: NumberType, count: usize) -> Result<Self> {
        let bytes = count * kind.codec().width;
        thinplate_core::internal::check_bytes(bytes as f64)?;
        Ok(Self {
            kind,
            bytes: vec![0; bytes],
        })
    }

    /// Their type.
    pub fn kind(&self) -> NumberType {
        self.kind
    }

    /// Their values, each of which a double holds exactly.
    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> {
        self.bytes
            .chunks_exact(self.kind.codec().width)
            .map(self.kind.codec().get)
    }
}
