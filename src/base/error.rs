//! The one error type of the library.

use std::collections::TryReserveError;
use std::fmt;

use super::boxed::try_box;
use crate::exact::reserve::OutOfMemory;

/// The result of a call that can be refused.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call was refused. Each kind is one status of the C API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A NaN, an unknown flag, an index out of range, or arguments that do not fit each other.
    InvalidArgument,
    /// A coordinate or a size is past one of the library's limits, or the ids have run out.
    LimitExceeded,
    /// An id names no live primitive, or is offered for a new one while in use.
    InvalidId,
    /// An allocation failed.
    OutOfMemory,
    /// This machine, or this build of the library, cannot do what was asked.
    Unsupported,
    /// A progress callback asked to stop.
    Cancelled,
    /// An earlier update of the handle panicked, so it answers no more.
    Internal,
}

/// A refusal, with a message that names the cause and the element. The call changed nothing.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.message())]
pub struct Error(
    /// One pointer keeps each `Result` small. `None` means out of memory, which must be reported without allocating.
    Option<Box<Details>>,
);

const _: () = assert!(size_of::<Error>() == size_of::<usize>());

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
}

/// A string that reports a failed allocation as a failed write, where `String` would abort.
struct FallibleString(String);

impl fmt::Write for FallibleString {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.try_reserve(text.len()).map(|()| self.0.push_str(text)).map_err(|_| fmt::Error)
    }
}

/// Out of line, so that a hot loop which may drop an error does not hold the code that frees one.
impl Drop for Error {
    #[cold]
    #[inline(never)]
    fn drop(&mut self) {
        self.0 = None;
    }
}

impl Error {
    pub(crate) const OUT_OF_MEMORY: Error = Error(None);

    /// If there is no memory for the message, the result is [`Error::OUT_OF_MEMORY`].
    #[cold]
    #[inline(never)]
    pub(crate) fn new(kind: ErrorKind, message: fmt::Arguments) -> Self {
        let mut text = FallibleString(String::new());
        Error(
            fmt::write(&mut text, message)
                .ok()
                .and_then(|()| try_box(Details { kind, message: text.0 }).ok()),
        )
    }

    /// Puts the name of an element before the message: "segment 17: y1 is NaN".
    #[cold]
    pub(crate) fn about(self, element: impl fmt::Display) -> Self {
        Error::new(self.kind(), format_args!("{element}: {self}"))
    }

    /// The class of the cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.as_ref().map_or(ErrorKind::OutOfMemory, |details| details.kind)
    }

    fn message(&self) -> &str {
        self.0.as_ref().map_or("out of memory", |details| &details.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Error").field("kind", &self.kind()).field("message", &self.message()).finish()
    }
}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        Error::OUT_OF_MEMORY
    }
}

impl From<OutOfMemory> for Error {
    fn from(_: OutOfMemory) -> Self {
        Error::OUT_OF_MEMORY
    }
}

/// Returns an error of the given kind with a formatted message.
macro_rules! refuse {
    ($kind:ident, $($message:tt)*) => {
        return Err($crate::base::error::Error::new($crate::base::error::ErrorKind::$kind, format_args!($($message)*)))
    };
}
pub(crate) use refuse;
