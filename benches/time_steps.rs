//! Events against time steps, as Buss and Sánchez compare them: what a check at every step costs,
//! and how many entries into range it misses.
//!
//! Both follow the same movers. The stepped check is made as the paper has it, over all pairs, and
//! also with cells, which is the best that steps can do.

use std::collections::HashSet;
use std::time::Instant;

use carom::movers::{Manager, Mover, Order};
use carom::{Random, Scenario};

const MOVERS: usize = 2000;
const SIDE: f64 = 250.0;
const RANGE: f64 = 3.0;
const UNTIL: f64 = 200.0;

/// A mover's start, which is its waypoint 0, or a later waypoint. All move at speed 1.
fn waypoint(mover: usize, count: u64) -> [f64; 2] {
    let mut random = Random::from_seed((mover as u64) << 32 | count);
    [SIDE * random.uniform(), SIDE * random.uniform()]
}

struct Wander;

impl Manager for Wander {
    type Memory = ();

    fn next_move(&self, _: &mut (), mover: &mut Mover) -> Order {
        let [x, y] = waypoint(mover.id as usize, mover.moves + 1);
        Order::move_to([x, y, 0.0])
    }
}

/// The entries into range, and the seconds that they took to find.
fn by_events() -> Result<(u64, f64), carom::Error> {
    let mut text = format!("space = {{ size = [{SIDE}, {SIDE}], boundary = 'walls' }}\n");
    text += &format!("run = {{ until = {UNTIL}, mode = 'sequential' }}\n");
    for mover in 0..MOVERS {
        text += &format!("[[body]]\nname = '{mover}'\nposition = {:?}\n", waypoint(mover, 0));
        text += "move = { kind = 'own', speed = 1 }\n";
        text += &format!("sensor = {{ kind = 'cookie_cutter', range = {RANGE} }}\n");
    }
    let supply =
        |scenario: Scenario, mover: usize| scenario.with_manager(&mover.to_string(), Wander);
    let summary = (0..MOVERS).try_fold(Scenario::parse(&text, &[])?, supply)?.run()?;
    Ok((summary.sensing.map_or(0, |sensing| sensing.range_entries), summary.engine.loop_seconds))
}

/// Visits the pairs that may be in range, each once.
type Search = fn(&[[f64; 2]], &mut dyn FnMut(usize, usize));

/// The same by steps.
fn by_steps(step: f64, pairs: Search) -> (u64, f64) {
    let began = Instant::now();
    let mut points: Vec<_> = (0..MOVERS).map(|mover| waypoint(mover, 0)).collect();
    let mut goals: Vec<_> = (0..MOVERS).map(|mover| (1, waypoint(mover, 1))).collect();
    let (mut entries, mut before) = (0, HashSet::new());
    for _ in 0..=(UNTIL / step).round() as u64 {
        let mut now = HashSet::with_capacity(before.len());
        pairs(&points, &mut |a, b| {
            let [x, y] = [0, 1].map(|axis| points[a][axis] - points[b][axis]);
            if x * x + y * y <= RANGE * RANGE {
                now.insert((a, b));
            }
        });
        entries += 2 * now.difference(&before).count() as u64;
        before = now;
        for (mover, (point, (count, goal))) in points.iter_mut().zip(&mut goals).enumerate() {
            let mut left = step;
            while left > 0.0 {
                let way = [0, 1].map(|axis| goal[axis] - point[axis]);
                let length = (way[0] * way[0] + way[1] * way[1]).sqrt();
                *point = [0, 1].map(|axis| point[axis] + way[axis] * (left / length).min(1.0));
                if left >= length {
                    *count += 1;
                    *goal = waypoint(mover, *count);
                }
                left -= length;
            }
        }
    }
    (entries, began.elapsed().as_secs_f64())
}

fn all_pairs(points: &[[f64; 2]], visit: &mut dyn FnMut(usize, usize)) {
    (0..points.len()).for_each(|a| (0..a).for_each(|b| visit(a, b)));
}

fn pairs_by_cells(points: &[[f64; 2]], visit: &mut dyn FnMut(usize, usize)) {
    const CELLS: usize = (SIDE / RANGE) as usize + 3;
    let (mut heads, mut next) = (vec![None; CELLS * CELLS], vec![None; points.len()]);
    for (a, point) in points.iter().enumerate() {
        let [x, y] = point.map(|coordinate| (coordinate / RANGE) as usize + 1);
        for cell in (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| x * CELLS + y)) {
            std::iter::successors(heads[cell], |&b: &usize| next[b]).for_each(|b| visit(a, b));
        }
        next[a] = heads[x * CELLS + y].replace(a);
    }
}

fn main() -> Result<(), carom::Error> {
    let (entries, seconds) = by_events()?;
    println!("Events find {entries} entries in {seconds:.3} s.\n");
    println!(
        "| step | entries missed | all pairs ÷ events | cells ÷ events |\n| --- | --- | --- | --- |"
    );
    for step in [4.0, 2.0, 1.0, 0.5, 0.25, 0.1] {
        let (all, cells) = (by_steps(step, all_pairs), by_steps(step, pairs_by_cells));
        assert_eq!(all.0, cells.0);
        let missed = 100.0 * (1.0 - all.0 as f64 / entries as f64);
        println!("| {step} | {missed:.2}% | {:.1} | {:.2} |", all.1 / seconds, cells.1 / seconds);
    }
    Ok(())
}
