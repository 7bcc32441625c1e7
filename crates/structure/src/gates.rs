//! Voting gates over numbered basic events.

/// A node of a [`Structure`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    /// The basic event with this number.
    Event(usize),
    /// At least so many of some earlier gates hold. That is an `or` for 1, and an `and` for all.
    AtLeast(usize, Vec<usize>),
    /// An earlier gate does not hold. To a [`Diagram`](crate::Diagram) and to
    /// [`Structure::cut_set`], which guide simulation, it never holds.
    Not(usize),
}

/// Gates that may share their inputs. The last is the top.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Structure(Vec<Gate>);

impl Structure {
    /// Adds `gate`, and gives its number.
    pub fn add(&mut self, gate: Gate) -> usize {
        self.0.push(gate);
        self.0.len() - 1
    }

    /// All gates, each after its inputs.
    pub fn gates(&self) -> &[Gate] {
        &self.0
    }

    /// The number of the top gate.
    pub fn top(&self) -> usize {
        self.0.len() - 1
    }

    /// Adds the gates of `other`, with the gate `inputs[e]` for its event e. Gives the number of its top.
    pub fn graft(&mut self, other: &Self, inputs: &[usize]) -> usize {
        let mut numbers = Vec::<usize>::new();
        for gate in &other.0 {
            numbers.push(match gate {
                Gate::Event(event) => inputs[*event],
                Gate::Not(input) => self.add(Gate::Not(numbers[*input])),
                Gate::AtLeast(needed, own) => {
                    self.add(Gate::AtLeast(*needed, own.iter().map(|&it| numbers[it]).collect()))
                }
            });
        }
        self.add(Gate::AtLeast(1, vec![numbers[other.top()]]))
    }

    /// Few events that make `gate` hold, among those that have `happened`; none if it does not hold.
    /// No event can be left out of them.
    pub fn cut_set(&self, gate: usize, happened: &impl Fn(usize) -> bool) -> Option<Vec<usize>> {
        let mut events = self.smallest(gate, happened, &mut vec![None; gate + 1])?;
        // An event that stands in the structure twice may make another needless.
        for place in (0..events.len()).rev() {
            let holds = |event| event != events[place] && events.contains(&event);
            if self.smallest(gate, &holds, &mut vec![None; gate + 1]).is_some() {
                events.remove(place);
            }
        }
        Some(events)
    }

    fn smallest(
        &self,
        gate: usize,
        happened: &impl Fn(usize) -> bool,
        known: &mut [Option<Option<Vec<usize>>>],
    ) -> Option<Vec<usize>> {
        match &self.0[gate] {
            Gate::Event(event) => happened(*event).then(|| vec![*event]),
            Gate::AtLeast(needed, inputs) if known[gate].is_none() => {
                let mut sets = Vec::from_iter(
                    inputs.iter().filter_map(|&it| self.smallest(it, happened, known)),
                );
                sets.sort_by_key(Vec::len);
                let events = sets.get(..*needed).map(|sets| {
                    let mut events = sets.concat();
                    events.sort_unstable();
                    events.dedup();
                    events
                });
                known[gate].insert(events).clone()
            }
            Gate::AtLeast(..) => known[gate].clone()?,
            Gate::Not(_) => None,
        }
    }
}
