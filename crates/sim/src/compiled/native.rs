//! The border between Rust and generated machine code.
//!
//! Generated code touches nothing but its rows and the three blocks of memory that it is given, at
//! offsets below the sizes in its [`Program`]: every computed index is checked against its array's
//! length, and the scratch memory has room for every assignment and every branch of the model. The
//! addresses that it holds as constants point into the model and into what owns the code.
#![expect(unsafe_code, reason = "calling generated code")]

use std::sync::{Arc, Mutex};
use std::{ptr, slice};

use cranelift_jit::JITModule;
use cranelift_module::FuncId;
use seldom_maths::vectorised;
use seldom_model::{ArrayOp, BinaryOp, Chooser, CommandId, Distribution, Semantics, Table};
use seldom_splitting::{Stream, Stretch};

use super::scratch::{
    CHANNEL, CHOICES, DEFERRED, FORCED, HEADER, LABELS, OTHER_IMPORTANCE, RANDOM,
};
use super::variates::{BUFFER, DRAWN, FIRST_BLOCK, LEFT};
use super::{Program, START};
use crate::clock::{self, BLOCK};

/// What decides the choices of an event in the place of the random stream, if anything does.
pub(super) type Choices<'c> = Option<&'c mut dyn Chooser>;

type Entry = unsafe extern "C" fn(
    state: *mut u64,
    scratch: *mut u64,
    variates: *mut u64,
    stretch: &mut Stretch,
) -> u64;

/// A generated function, with the scratch memory of one thread. Clones share the code.
#[derive(Clone)]
pub(super) struct Native {
    entry: Entry,
    /// At least [`HEADER`] words.
    scratch: Box<[u64]>,
    state_words: usize,
    variate_words: usize,
    variates_owner: u64,
    channels: usize,
    _code: Arc<Code>,
    /// The function at [`OTHER_IMPORTANCE`].
    other_importance: Option<Arc<Native>>,
}

/// The rows of a family. It begins with the offset of each, and each begins with the address of
/// its code.
pub(super) type Rows = Box<[u8]>;

struct Code {
    module: Mutex<Option<JITModule>>,
    _rows: Vec<Rows>,
}

impl Native {
    /// Takes over the finalised `entry` of `module`, which [`super::codegen`] has made from `program`.
    pub fn new(module: JITModule, entry: FuncId, rows: Vec<Rows>, program: &Program) -> Self {
        let code = module.get_finalized_function(entry);
        Self {
            // SAFETY: the code generator gives every function the signature of `Entry`.
            entry: unsafe { std::mem::transmute::<*const u8, Entry>(code) },
            state_words: program.layout.words,
            scratch: vec![0; program.schedule.words.max(HEADER)].into(),
            variate_words: program.variates.words(),
            variates_owner: program.variates.owner,
            channels: program.layout.places.len().max(1),
            _code: Arc::new(Code { module: Mutex::new(Some(module)), _rows: rows }),
            other_importance: None,
        }
    }

    /// Lets `other`, which is made for the same program, compute the importance.
    pub fn replace_importance(&mut self, other: Native) {
        assert_eq!(self.variates_owner, other.variates_owner);
        self.scratch[OTHER_IMPORTANCE] = other.entry as usize as u64;
        self.other_importance = Some(Arc::new(other));
    }

    #[inline(always)]
    fn header(&mut self) -> &mut [u64] {
        // SAFETY: the scratch memory has these words from the start, and keeps its size.
        unsafe { self.scratch.get_unchecked_mut(..HEADER) }
    }

    /// The marks that the labels of the last event have earned.
    #[inline(always)]
    pub fn labels(&mut self) -> u64 {
        self.header()[LABELS]
    }

    /// Says whether the caller picks the next events, where either it or the code may.
    #[inline(always)]
    pub fn set_forced(&mut self, is_forced: bool) {
        self.header()[FORCED] = is_forced.into();
    }

    /// Settles a first `state`, with the pending `bits` of its schedule, and gives the status.
    pub fn start(
        &mut self,
        bits: &[(usize, u64)],
        state: &mut [u64],
        random: &mut Stream,
        choices: &mut Choices,
    ) -> u64 {
        bits.iter().for_each(|&(word, mask)| self.scratch[word] |= mask);
        let status = self.fire(START, state, &mut Stretch::default(), random, choices);
        self.header()[CHANNEL] = 0;
        status
    }

    /// The same as [`Native::call`], with a `channel` and `choices` for a forcible model.
    #[inline(always)]
    pub fn fire(
        &mut self,
        channel: usize,
        state: &mut [u64],
        stretch: &mut Stretch,
        random: &mut Stream,
        choices: &mut Choices,
    ) -> u64 {
        assert!(channel < self.channels || channel == START);
        self.header()[CHANNEL] = channel as u64;
        self.header()[CHOICES] = ptr::from_mut(choices).expose_provenance() as u64;
        let status = self.call(state, stretch, random);
        self.header()[CHOICES] = 0;
        status
    }

    /// Makes the events of a `stretch`, and gives the status.
    #[inline(always)]
    pub fn call(&mut self, state: &mut [u64], stretch: &mut Stretch, random: &mut Stream) -> u64 {
        assert!(state.len() == self.state_words);
        let variates = random.variates(self.variates_owner, self.variate_words).as_mut_ptr();
        self.header()[RANDOM] = ptr::from_mut(random).expose_provenance() as u64;
        // SAFETY: the code lives as long as `self`, and the blocks have the sizes it was made for.
        unsafe { (self.entry)(state.as_mut_ptr(), self.scratch.as_mut_ptr(), variates, stretch) }
    }

    /// Drops the work that was pending when the code gave up.
    pub fn recover(&mut self) {
        self.scratch[DEFERRED] = 0;
        self.scratch[HEADER..].fill(0);
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Ok(Some(module)) = self.module.get_mut().map(Option::take) {
            // SAFETY: the only pointers to the code are in the `Native`s that own `self`.
            unsafe { module.free_memory() }
        }
    }
}

// What generated code calls back. Each pointer with a length is to that many live values.

/// Draws a block of values, and gives their number.
pub(super) extern "C" fn refill(
    law: &Distribution,
    random: &mut Stream,
    buffer: &mut [u64; BUFFER],
) -> usize {
    let count = (2 * buffer[DRAWN] as usize).clamp(FIRST_BLOCK, BLOCK);
    buffer[DRAWN] = count as u64;
    let values = bytemuck::cast_slice_mut(&mut buffer[LEFT + 1..][..count]);
    vectorised(
        #[inline(always)]
        || clock::fill(law, values, random),
    );
    count
}

pub(super) unsafe extern "C" fn make_deferred(
    program: &Program,
    state: *mut u64,
    scratch: *mut u64,
) -> u64 {
    let Program { layout, schedule, .. } = program;
    // SAFETY: these are the blocks that the code was given.
    let state = unsafe { slice::from_raw_parts_mut(state, layout.words) };
    // SAFETY: likewise.
    let scratch = unsafe { slice::from_raw_parts_mut(scratch, schedule.words) };
    for deferred in 0..std::mem::take(&mut scratch[DEFERRED]) as usize {
        let [variable, value]: [i32; 2] =
            bytemuck::cast(scratch[schedule.first_deferred + deferred]);
        layout.assign(state, variable as usize, value);
        schedule.on_write[variable as usize].iter().for_each(|&(word, mask)| scratch[word] |= mask);
    }
    0
}

/// The number of the first bit that is set in some words, other than `except`; -1 if none is.
pub(super) unsafe extern "C" fn first_flag(words: *const u64, len: usize, except: f64) -> i64 {
    /// The words that are passed over at once if all are 0: a cache line.
    const LINE: usize = 8;
    // SAFETY: see above.
    let words = unsafe { slice::from_raw_parts(words, len) };
    let except = if except > -1.0 { except as usize } else { usize::MAX };
    let (lines, _) = words.as_chunks::<LINE>();
    let search = |(at, word): (usize, &u64)| {
        let found = word & !(u64::from(except / 64 == at) << (except % 64));
        (found != 0).then(|| (64 * at) as i64 + i64::from(found.trailing_zeros()))
    };
    let is_used = |line: &usize| lines.get(*line).is_none_or(|words| *words != [0; LINE]);
    let used = (0..=lines.len()).filter(is_used);
    let mut found = used
        .filter_map(|line| (LINE * line..).zip(&words[LINE * line..]).take(LINE).find_map(search));
    found.next().unwrap_or(-1)
}

pub(super) extern "C" fn sample(distribution: &Distribution, random: &mut Stream) -> f64 {
    clock::sample(distribution, random)
}

pub(super) extern "C" fn sample_without_atom(law: &Distribution, random: &mut Stream) -> f64 {
    clock::sample_without_atom(law, random)
}

pub(super) unsafe extern "C" fn choose(
    weights: *const f64,
    len: usize,
    random: &mut Stream,
    choices: Option<&mut Choices>,
) -> usize {
    // SAFETY: see above.
    let weights = unsafe { slice::from_raw_parts(weights, len) };
    match choices.and_then(Option::as_mut) {
        Some(chooser) => chooser.choose(weights),
        None => random.weighted(weights.iter().copied()),
    }
}

pub(super) extern "C" fn ln(value: f64) -> f64 {
    seldom_maths::ln(value)
}

pub(super) extern "C" fn binary(op: &BinaryOp, left: f64, right: f64) -> f64 {
    op.apply(left, right)
}

/// NaN for an argument out of range.
pub(super) unsafe extern "C" fn of_array(
    op: &ArrayOp,
    entries: *const i32,
    len: usize,
    random: &mut Stream,
    choices: Option<&mut Choices>,
    argument: f64,
) -> f64 {
    // SAFETY: see above.
    let entries = unsafe { slice::from_raw_parts(entries, len) };
    let pick = |count| match choices.and_then(Option::as_mut) {
        Some(chooser) => chooser.choose(&vec![1.0; count]),
        None => random.index(count),
    };
    op.apply(entries, argument, pick).unwrap_or(f64::NAN)
}

pub(super) unsafe extern "C" fn look_up(table: &Table, variables: *const i32, len: usize) -> f64 {
    // SAFETY: see above.
    table.get(unsafe { slice::from_raw_parts(variables, len) })
}

/// The command of `group` to take where several are enabled; -1 if they conflict.
pub(super) unsafe extern "C" fn resolve(
    semantics: &Semantics,
    group: *const CommandId,
    len: usize,
    variables: *const i32,
) -> i64 {
    let width = semantics.model().variables.len();
    // SAFETY: see above; a state holds all variables of the model.
    let (group, state) =
        unsafe { (slice::from_raw_parts(group, len), slice::from_raw_parts(variables, width)) };
    semantics.select(group, state).ok().flatten().map_or(-1, |command| command as i64)
}
