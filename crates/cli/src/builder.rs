//! Passing flags that may be absent to the libraries' builders.

pub trait Builder: Sized {
    /// Calls the method `set` with the `value`, if there is one.
    fn given<T>(self, value: Option<T>, set: fn(Self, T) -> Self) -> Self {
        value.into_iter().fold(self, set)
    }
}

impl<B> Builder for B {}
