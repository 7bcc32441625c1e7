//! Variables, and the indices by which the parts of a model refer to each other.

/// An index into [`Model::variables`], and so into a state.
pub type VariableId = usize;
/// An index into [`Model::clocks`].
pub type ClockId = usize;
/// An index into [`Model::actions`].
pub type ActionId = usize;
/// An index into [`Model::modules`].
pub type ModuleId = usize;
/// An index into [`Model::commands`].
pub type CommandId = usize;

/// The type of a value in the model text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// True or false, held as 1 or 0.
    Bool,
    /// A whole number.
    Int,
    /// A floating-point number.
    Real,
}

/// A bounded integer or Boolean variable.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name; `a[3]` for an entry of an array.
    pub name: String,
    /// The module that declares it; none for a global variable.
    pub owner: Option<ModuleId>,
    /// [`Type::Bool`] or [`Type::Int`].
    pub kind: Type,
    /// Its least value.
    pub lower: i32,
    /// Its greatest value.
    pub upper: i32,
    /// Its value at the start.
    pub initial: i32,
}

impl Variable {
    /// The bound of an integer that is declared without one. A run that passes it fails.
    pub const UNBOUNDED: i32 = 1_000_000_000;

    /// Whether it was declared without a lower or without an upper bound.
    pub fn is_unbounded(&self) -> bool {
        self.lower == -Self::UNBOUNDED || self.upper == Self::UNBOUNDED
    }
}

/// A run of neighbouring variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Array {
    /// The entry at index 0.
    pub first: VariableId,
    /// The number of entries, at least 1.
    pub len: usize,
}

impl Array {
    /// Its entries.
    pub fn entries(self) -> std::ops::Range<VariableId> {
        self.first..self.first + self.len
    }
}
