//! Values as the bytes that go between ranks. All run the same build, so the bytes need not
//! describe themselves, and failing to read them is a bug.

use postcard::ser_flavors::Flavor;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// What can go to another rank.
pub(crate) trait Portable: Serialize + DeserializeOwned {}

impl<T: Serialize + DeserializeOwned> Portable for T {}

/// Proof that `T` is portable, for code that must also serve types that are not.
pub(crate) struct Codec<T> {
    pub write: fn(&T, &mut Vec<u8>),
    pub read: fn(&mut &[u8]) -> T,
}

impl<T: Portable> Codec<T> {
    pub fn new() -> Self {
        Self { write, read }
    }
}

impl<T> Codec<T> {
    pub fn pack(self, value: &T) -> Vec<u8> {
        let mut bytes = Vec::new();
        (self.write)(value, &mut bytes);
        bytes
    }

    pub fn unpack(self, mut bytes: &[u8]) -> T {
        (self.read)(&mut bytes)
    }
}

impl<T> Clone for Codec<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Codec<T> {}

/// Appends a value.
pub(in crate::kernel) fn write<T: Serialize>(value: &T, bytes: &mut Vec<u8>) {
    postcard::serialize_with_flavor(value, Append(bytes)).expect("lists that know their lengths");
}

/// Takes a value off the front.
pub(in crate::kernel) fn read<T: DeserializeOwned>(bytes: &mut &[u8]) -> T {
    let (value, rest) = postcard::take_from_bytes(bytes).expect("what the same build wrote");
    *bytes = rest;
    value
}

struct Append<'a>(&'a mut Vec<u8>);

impl Flavor for Append<'_> {
    type Output = ();

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

/// A histogram of rollback sizes as its bars, for `serde(with)`.
pub(in crate::kernel) mod bars {
    use hdrhistogram::Histogram;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    type Sizes = Option<Histogram<u64>>;

    pub fn serialize<S: Serializer>(sizes: &Sizes, serializer: S) -> Result<S::Ok, S::Error> {
        let bars = sizes.iter().flat_map(Histogram::iter_recorded);
        let bars: Vec<_> = bars.map(|it| (it.value_iterated_to(), it.count_at_value())).collect();
        bars.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Sizes, D::Error> {
        let mut sizes = Histogram::new(1).map_err(de::Error::custom)?;
        for (size, count) in Vec::<(u64, u64)>::deserialize(deserializer)? {
            sizes.record_n(size, count).map_err(de::Error::custom)?;
        }
        Ok(Some(sizes).filter(|sizes| !sizes.is_empty()))
    }
}
