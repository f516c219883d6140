//! Which of several processes has the earliest event.

use super::Key;

/// A key for each player, and the least of them, kept up in logarithmic time.
pub(super) struct Tournament {
    /// A binary tree in an array: the root at 1, the players from `players` on.
    nodes: Vec<(Key, usize)>,
    players: usize,
}

impl Tournament {
    /// There must be at least one key.
    pub fn new(keys: impl ExactSizeIterator<Item = Key>) -> Self {
        let players = keys.len();
        // The spare room keeps the next worker's off the same cache lines.
        let mut nodes = Vec::with_capacity(2 * players + 8);
        nodes.resize(players, (Key::NEVER, 0));
        nodes.extend(keys.zip(0..));
        for node in (1..players).rev() {
            nodes[node] = nodes[2 * node].min(nodes[2 * node + 1]);
        }
        Self { nodes, players }
    }

    /// The least key and whose it is.
    #[inline]
    pub fn winner(&self) -> (Key, usize) {
        self.nodes[1]
    }

    /// The least key of everyone but `player`.
    #[inline]
    pub fn best_but(&self, player: usize) -> Key {
        let (mut node, mut best) = (self.players + player, Key::NEVER);
        while node > 1 {
            best = best.min(self.nodes[node ^ 1].0);
            node /= 2;
        }
        best
    }

    /// Sets the player's key if `key` is less.
    #[inline]
    pub fn lower(&mut self, player: usize, key: Key) {
        if key < self.nodes[self.players + player].0 {
            self.set(player, key);
        }
    }

    #[inline]
    pub fn set(&mut self, player: usize, key: Key) {
        let mut node = self.players + player;
        self.nodes[node] = (key, player);
        while node > 1 {
            self.nodes[node / 2] = self.nodes[node].min(self.nodes[node ^ 1]);
            node /= 2;
        }
    }
}
