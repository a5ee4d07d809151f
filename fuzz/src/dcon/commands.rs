//! The commands of each class of module, as patterns of a command and its reply.
//!
//! | in a pattern | stands for |
//! |---|---|
//! | `a` | the module's address |
//! | `h`, `d` | a hex digit, a decimal digit |
//! | `v` | a value in any format |
//! | `t` | any printable character |
//! | `*` | what comes before it, any number of times |

/// A command, without its address, and the replies to it, with `|` between them.
pub type Template = (&'static str, &'static str);

pub const COMMON: &[Template] = &[
    ("%hhhhhhhh", "!hh"),
    ("$2", "!ahhhhhh"),
    ("$M", "!att*"),
    ("$F", "!att*"),
    ("$5", "!a0|!a1"),
];

pub const WATCHDOG: &[Template] = &[
    ("~0", "!a00|!a04"),
    ("~1", "!a"),
    ("~2", "!ahhh"),
    ("~3hhh", "!a"),
];

pub const DIGITAL: &[Template] = &[
    ("$4", "!hhhhh00"),
    ("$6", "!hhhh00"),
    ("@", ">hhhh"),
    ("@hh", ">|?|!"),
    ("#00hh", ">|?|!"),
    ("#0Ahh", ">|?|!"),
    ("#1hhh", ">|?|!"),
    ("#Ahhh", ">|?|!"),
    ("#h", "!addddd"),
    ("$Ch", "!a"),
    ("~4P", "!ahh00"),
    ("~4S", "!ahh00"),
    ("~5P", "!a"),
    ("~5S", "!a"),
];

/// What a digital module with at most four outputs has besides.
pub const FEW_OUTPUTS: &[Template] = &[("@h", ">|?|!")];

/// A module with one analog output, with and without the channel digit.
pub const SOLE_OUTPUT: &[Template] = &[
    ("#v", ">|?|!"),
    ("#hhh", ">|?|!"),
    ("#hv", ">|?|!"),
    ("$4", "!a"),
    ("~5", "!a"),
    ("$6", "!av|!ahhh"),
    ("$7", "!av|!ahhh"),
    ("$8", "!av|!ahhh"),
    ("~4", "!av|!ahhh"),
    ("$4h", "!a"),
    ("~5h", "!a"),
    ("$6h", "!av"),
    ("$7h", "!av"),
    ("$8h", "!av"),
    ("~4h", "!av"),
];

pub const PRE: &[Template] = &[
    ("$C", "!ahh"),
    ("%hhhh", "!a"),
    ("$V", "!att*"),
    ("$N", "!att*"),
    ("$P", "!ah"),
    ("$Ph", "!a"),
    ("$S", "!ah"),
    ("$Sh", "!a"),
    ("$H", "!ah"),
    ("$Hh", "!a"),
    ("~Z", "!ahhhh"),
    ("~Zhhhh", "!a"),
    ("^CD", ">ahhhh"),
    ("$W", "!a0"),
    ("$Wh", "!a"),
    ("^FM", "!ah"),
    ("^FMh", "!a"),
    ("$R", "!ah"),
    ("$Rh", "!a"),
    ("$T", "!ah"),
    ("$Th", "!a"),
];

pub const COLD_JUNCTION: &[Template] = &[("$3", ">+dddd.d|>-dddd.d")];

pub const PRE_WATCHDOG: &[Template] = &[("~S", "!ahhh"), ("~Shhh", "!a"), ("~R", "!a")];

pub const PRE_INPUTS: &[Template] = &[
    ("#", ">vv*"),
    ("#h", ">v"),
    ("$4", ">ahvv*"),
    ("$5hh", "!a"),
    ("$6", "!ahh"),
    ("$7ChRhh", "!a"),
    ("$8Ch", "!aChRhh"),
    ("$A", ">hhhhh*"),
    ("^VVhh", "!av"),
    ("^VMh", "!a|!av|!av,t*"),
];

pub const PRE_INPUT_TYPES: &[Template] = &[
    ("^MS", "!ahhhh"),
    ("^MShhhh", "!a"),
    ("^CCOhh", "!ahh"),
    ("^CCOhhhh", "!a"),
    ("^COhh", "!ahh"),
    ("^COhhhh", "!a"),
];

pub const PRE_INPUT_MODE: &[Template] = &[("^MO", "!ah"), ("^MOh", "!a")];

pub const PRE_OUTPUTS: &[Template] = &[
    ("#hv", ">|?|!"),
    ("$4", ">ahvv*"),
    ("$4h", "!a"),
    ("~5h", "!a"),
    ("$6h", "!av"),
    ("$7h", "!av"),
    ("$8h", "!av"),
    ("~4h", "!av"),
    ("^COh", "!ahh"),
    ("^COhh", "!a"),
    ("^COhhh", "!a"),
    ("^SRh", "!ahh"),
    ("^SRhh", "!a"),
    ("^SRhhh", "!a"),
    ("^VVh", "!av"),
    ("^VVhv", "!av"),
    ("^POh", "!av"),
    ("^POhv", "!a"),
    ("^SVh", "!av"),
    ("^SVhv", "!a"),
    ("^CCh", "!ahh"),
    ("^CChhh", "!a"),
    ("^CT", "!ahhhh"),
    ("^CThhhh", "!a"),
    ("^ER", "!ah"),
];

/// The load cell's and the meter's way to their registers.
pub const PRE_REGISTERS: &[Template] = &[
    ("^IRhhh", "!ahhhhh*"),
    ("^HRhhh", "!ahhhhh*"),
    ("^HWhhhhhh", "!a"),
    ("^HWhhhhhhhhhh", "!a"),
];
