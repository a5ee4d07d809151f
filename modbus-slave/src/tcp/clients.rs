//! A fixed number of clients, of which a new one displaces the longest idle.

/// Up to `N` clients, each a `T` such as a socket with its [`TcpConnection`](crate::TcpConnection).
///
/// It keeps the order in which they were last active, so it needs no clock.
///
/// ```
/// let mut clients = modbus_slave::TcpClients::<&str, 2>::new();
/// assert_eq!(clients.admit("scada"), None);
/// assert_eq!(clients.admit("laptop"), None);
/// clients.mark_active(clients.slot_of(|&name| name == "scada").unwrap());
/// assert_eq!(clients.admit("panel"), Some("laptop"));
/// ```
#[derive(Clone, Debug)]
pub struct TcpClients<T, const N: usize> {
    /// Each client, with the value of `activity` when it was last active.
    slots: [Option<(u64, T)>; N],
    activity: u64,
}

impl<T, const N: usize> TcpClients<T, N> {
    /// No clients.
    pub const fn new() -> Self {
        Self {
            slots: [const { None }; N],
            activity: 0,
        }
    }

    /// Gives `client` the first free slot, or else that of the longest-idle client, which is
    /// returned to be closed.
    pub fn admit(&mut self, client: T) -> Option<T> {
        self.activity = self.activity.wrapping_add(1);
        let last_active = |slot: &&mut Option<(u64, T)>| slot.as_ref().map(|(when, _)| *when);
        match self.slots.iter_mut().min_by_key(last_active) {
            Some(slot) => slot.replace((self.activity, client)).map(|(_, old)| old),
            None => Some(client),
        }
    }

    /// Notes that the client in `slot`, from 0 to `N` − 1, has just sent a request.
    pub fn mark_active(&mut self, slot: usize) {
        if let Some(Some((when, _))) = self.slots.get_mut(slot) {
            self.activity = self.activity.wrapping_add(1);
            *when = self.activity;
        }
    }

    /// The slot of the first client that `wanted` picks.
    pub fn slot_of(&self, mut wanted: impl FnMut(&T) -> bool) -> Option<usize> {
        self.slots
            .iter()
            .position(|slot| slot.as_ref().is_some_and(|(_, client)| wanted(client)))
    }

    /// The client in `slot`, if there is one.
    pub fn get_mut(&mut self, slot: usize) -> Option<&mut T> {
        self.slots.get_mut(slot)?.as_mut().map(|(_, client)| client)
    }

    /// Frees `slot`, and returns its client.
    pub fn remove(&mut self, slot: usize) -> Option<T> {
        self.slots.get_mut(slot)?.take().map(|(_, client)| client)
    }
}

impl<T, const N: usize> Default for TcpClients<T, N> {
    fn default() -> Self {
        Self::new()
    }
}
