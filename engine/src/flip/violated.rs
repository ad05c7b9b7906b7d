//! The violated constraints.

/// The violated hard and soft constraints, each in no order, with the cost of the soft ones.
pub(super) struct Violated {
    pub hard: Vec<u32>,
    pub soft: Vec<u32>,
    pub cost: f64,
    /// Where each violated constraint is in its list.
    places: Vec<u32>,
}

impl Violated {
    pub fn none(constraints: usize) -> Self {
        Self { hard: Vec::new(), soft: Vec::new(), cost: 0.0, places: vec![0; constraints] }
    }

    #[inline]
    pub fn insert(&mut self, constraint: usize, cost: f64) {
        let list = if cost == 0.0 { &mut self.hard } else { &mut self.soft };
        self.places[constraint] = list.len() as u32;
        list.push(constraint as u32);
        self.cost += cost;
    }

    #[inline]
    pub fn remove(&mut self, constraint: usize, cost: f64) {
        let list = if cost == 0.0 { &mut self.hard } else { &mut self.soft };
        let place = self.places[constraint];
        self.places[list[list.len() - 1] as usize] = place;
        list.swap_remove(place as usize);
        self.cost -= cost;
    }
}
