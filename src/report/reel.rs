//! The shots of a finished run, kept few enough for one page.

use super::film::{Json, Lens};
use crate::scenario::Sight;

/// A minute's worth at a rate that looks smooth even without blending.
const MOST_SHOTS: usize = 1200;
/// Fewer would not show how a run goes, however large each is.
const FEWEST_SHOTS: usize = 24;
/// A page of this size opens in a second, and can be sent by mail.
const MOST_BYTES: usize = 16 << 20;

pub(super) struct Reel {
    most_bodies: usize,
    /// From the first sight on.
    pub setting: Option<(Lens, Json)>,
    /// Of every `stride`th sight, and of the latest; each with the sight's number.
    shots: Vec<(usize, Json)>,
    stride: usize,
    seen: usize,
    bytes: usize,
}

impl Reel {
    pub fn new(most_bodies: usize) -> Self {
        Self { most_bodies, setting: None, shots: Vec::new(), stride: 1, seen: 0, bytes: 0 }
    }

    pub fn add(&mut self, sight: &Sight) {
        let (lens, _) = self.setting.get_or_insert_with(|| {
            let lens = Lens::new(sight, self.most_bodies);
            let stage = lens.stage(sight);
            (lens, stage)
        });
        let shot = lens.shot(sight);
        if let Some((_, passed)) = self.shots.pop_if(|(number, _)| *number % self.stride != 0) {
            self.bytes -= passed.get().len();
        }
        if self.shots.len() > self.capacity() {
            self.stride *= 2;
            self.shots.retain(|(number, _)| number % self.stride == 0);
            self.bytes = self.shots().map(|shot| shot.get().len()).sum();
        }
        self.bytes += shot.get().len();
        self.shots.push((self.seen, shot));
        self.seen += 1;
    }

    /// How many shots like those so far there is room for.
    pub fn capacity(&self) -> usize {
        let each = self.bytes / self.shots.len().max(1);
        (MOST_BYTES / each.max(1)).clamp(FEWEST_SHOTS, MOST_SHOTS)
    }

    pub fn shots(&self) -> impl Iterator<Item = &Json> {
        self.shots.iter().map(|(_, shot)| shot)
    }

    /// What the page must say of whatever is left out.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let (kept, seen) = (self.shots.len(), self.seen);
        let frames = (kept < seen).then(|| format!("The film keeps {kept} of the {seen} frames."));
        self.setting.iter().flat_map(|(lens, _)| lens.notes()).chain(frames)
    }
}
