//! What a firmware implements to be served.

use crate::{Access, Admission, Call, Exception, FileSpan, Reply, Request, Sink, Span, Values};

/// The coils, inputs and registers of a slave. Bits travel as the words 0 and 1.
///
/// Three methods are enough for functions 1–6, 15, 16, 22 and 23. The server
/// [`check`](Self::check)s every span of a request before it reads or writes any. The other
/// items have defaults, and cost nothing until they are used.
#[allow(unused_variables)]
pub trait Registers {
    /// The public functions to serve, out of 1–8, 11, 12, 15–17, 20–24 and 43. The others are not
    /// linked, and go to [`custom`](Self::custom). 8, 11 and 12 are served only by an engine
    /// [`with_diagnostics`](crate::Slave::with_diagnostics).
    /// A map that states a queue has 24 too.
    const FUNCTIONS: &'static [u8] = if Self::HAS_STATED_QUEUES {
        &[1, 2, 3, 4, 5, 6, 8, 11, 12, 15, 16, 24]
    } else {
        &[1, 2, 3, 4, 5, 6, 8, 11, 12, 15, 16]
    };

    /// Set by `register_map!`, whose user may state `FUNCTIONS` and `read_fifo` too.
    #[doc(hidden)]
    const HAS_STATED_QUEUES: bool = false;

    /// The sub-functions of function 8 to serve. The others get exception 1.
    const SUB_FUNCTIONS: &'static [u8] = &[0, 1, 2, 3, 4, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20];

    /// Whether function 15 gets exception 3 when the unused bits of its last byte are not 0.
    const STRICT_PADDING: bool = false;

    /// Whether function 8/3 is also taken without the 00 that follows its character.
    const ONE_BYTE_END_CHARACTER: bool = false;

    /// Whether Modbus TCP requests are answered whatever their unit id, for masters that leave it
    /// at any number. Among several [`Units`](crate::Units), this one takes all that those before
    /// it leave, so offer it last.
    const ANY_TCP_UNIT: bool = false;

    /// The conformity level that function 43/14 reports: 1 basic, 2 regular or 3 extended
    /// objects, plus 80h for access to single ones.
    const CONFORMITY_LEVEL: u8 = 0x83;

    /// Refuses a span of which any address is missing, as a rule with
    /// [`Exception::IllegalAddress`].
    fn check(&self, span: Span, access: Access) -> Result<(), Exception>;

    /// Pushes the `span.count` values of a checked span, lowest address first.
    fn read(&mut self, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception>;

    /// Takes the `span.count` values of a checked span.
    fn write(&mut self, span: Span, values: Values<'_>) -> Result<(), Exception>;

    /// Sees each request for this unit, broadcasts included, before any check is made.
    ///
    /// While the engine is listening only, it sees nothing but function 8/1.
    fn admit(&mut self, request: Request<'_>) -> Admission {
        Admission::Serve
    }

    /// Learns how a request ended, unless it was ignored or was a broadcast read.
    fn served(&mut self, function: u8, result: Result<(), Exception>) {}

    /// Carries out any function that is not in [`FUNCTIONS`](Self::FUNCTIONS), and function 43
    /// with an interface type other than 14.
    fn custom(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
        Err(Exception::IllegalFunction)
    }

    /// Function 7: eight status bits.
    fn exception_status(&mut self) -> u8 {
        0
    }

    /// Function 8/2: the diagnostic register.
    fn diagnostic_register(&mut self) -> u16 {
        0
    }

    /// Function 8/10: clears the diagnostic register.
    fn clear_diagnostic_register(&mut self) {}

    /// Function 8/3: the engine is about to take `character` as the end of ASCII requests.
    fn set_end_character(&mut self, character: u8) -> Result<(), Exception> {
        Ok(())
    }

    /// Functions 11 and 12: whether an earlier command is still being carried out.
    fn is_busy(&self) -> bool {
        false
    }

    /// Function 17: pushes the identifier, FFh for "running", and any further data, 251 bytes at
    /// most. The server adds the byte count.
    fn server_id(&mut self, reply: &mut Reply<'_>) -> Result<(), Exception> {
        Err(Exception::IllegalFunction)
    }

    /// Functions 20 and 21: refuses a span of which any record is missing.
    fn check_file(&self, span: FileSpan, access: Access) -> Result<(), Exception> {
        Err(Exception::IllegalAddress)
    }

    /// Function 20: pushes the `span.count` records of a checked span.
    fn read_file(&mut self, span: FileSpan, reply: &mut Sink<'_>) -> Result<(), Exception> {
        Err(Exception::DeviceFailure)
    }

    /// Function 21: takes the `span.count` records of a checked span.
    fn write_file(&mut self, span: FileSpan, values: Values<'_>) -> Result<(), Exception> {
        Err(Exception::DeviceFailure)
    }

    /// Function 24: pushes all that is in the queue at `address`, oldest first, and leaves it
    /// there. More than 31 values give exception 3.
    fn read_fifo(&mut self, address: u16, reply: &mut Sink<'_>) -> Result<(), Exception> {
        self.read_stated_queue(address, reply)
    }

    /// Function 24 for the queues of a `register_map!`.
    #[doc(hidden)]
    fn read_stated_queue(&mut self, address: u16, reply: &mut Sink<'_>) -> Result<(), Exception> {
        Err(Exception::IllegalAddress)
    }

    /// Function 43/14: the object `id`, of 244 bytes at most. Objects 0, 1 and 2 are the vendor,
    /// the product code and the revision.
    fn identification(&self, id: u8) -> Option<&[u8]> {
        None
    }
}
