//! Which of a large run's bodies are shown.

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::formats::Tags;

/// The shown bodies, by rising number.
pub(super) struct Troupe {
    pub numbers: Vec<u32>,
    /// For each of them, an index into `groups`.
    pub group_indices: Vec<usize>,
    pub groups: Vec<String>,
}

/// As few single bodies as this each get a colour of their own.
const FEW_SINGLES: usize = 8;

impl Troupe {
    /// At most `most` bodies. A small group is shown whole, and the large ones share what is left.
    /// The types of a particle file count as groups.
    pub fn choose<'a>(population: usize, tags_of: impl Fn(u32) -> Tags<'a>, most: usize) -> Self {
        // Single bodies come first.
        let few = population <= FEW_SINGLES || !tags_of(FEW_SINGLES as u32).group.is_empty();
        let mut indices = FxHashMap::default();
        let (mut groups, mut members) = (Vec::new(), Vec::<Vec<u32>>::new());
        for number in 0..population as u32 {
            let Tags { group, species, name, .. } = tags_of(number);
            let name = if few && group.is_empty() { name } else { "" };
            let index = *indices.entry([group, species, name]).or_insert_with(|| {
                groups.push(match (group, species, name) {
                    ("", "", "") => "single bodies".into(),
                    ("", "", only) | (only, "", _) => only.into(),
                    _ => format!("{group}, type {species}"),
                });
                members.push(Vec::new());
                groups.len() - 1
            });
            members[index].push(number);
        }

        let mut by_size: Vec<_> = members.into_iter().enumerate().collect();
        by_size.sort_by_key(|(_, members)| members.len());
        let mut chosen = Vec::new();
        for (served, (index, mut members)) in by_size.into_iter().enumerate() {
            let share = (most - chosen.len()) / (groups.len() - served);
            if members.len() > share {
                // Every nth body of a lattice would make stripes.
                members.select_nth_unstable_by_key(share, |number| xxh3_64(&number.to_le_bytes()));
                members.truncate(share);
            }
            chosen.extend(members.into_iter().map(|number| (number, index)));
        }
        chosen.sort_unstable();
        let (numbers, group_indices) = chosen.into_iter().unzip();
        Self { numbers, group_indices, groups }
    }

    /// Where a body stands among those shown, if it is.
    pub fn place_of(&self, number: u32) -> Option<usize> {
        self.numbers.binary_search(&number).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_sensors_in_a_large_gas_are_all_shown_and_the_gas_is_sampled_throughout() {
        let group = |number| if number < 10_000 { "gas" } else { "eyes" };
        let tags = |number| Tags { id: 0, group: group(number), name: "", species: "" };
        let troupe = Troupe::choose(10_007, tags, 1007);
        assert_eq!(troupe.numbers.len(), 1007);
        assert_eq!(troupe.place_of(10_000), Some(1000));
        assert_eq!(troupe.groups[troupe.group_indices[1000]], "eyes");
        let in_first_half = troupe.numbers.partition_point(|&number| number < 5000);
        assert!((450..550).contains(&in_first_half), "{in_first_half}");
    }
}
