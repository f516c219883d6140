//! Damaged scenarios and particle files are placed or refused, and never panic or hang.

use rand::{RngExt, SeedableRng};

use crate::random::Stream;
use crate::scenario::settings::{Bodies, Subject};
use crate::{Error, Scenario};

const SCENARIO: &str = "\
space = { size = [ 12 , 9.5 ], origin = [ 0 , -1 ], boundary = [ 'walls' , 'periodic' ] }
run = { until = 2 , collisions = 50 }
output = { trajectory = 'a.xyz' , times = [ 0 , 1 ] }
body = [ { name = 'cue' , position = [ 3 , 3 ], velocity = [ 1 , 0 ], radius = 1 , mass = 2 } ]
[[group]]
count = 20
temperature = 2
radius = 0.5
[[group]]
count = 9
radius = 0.2
mass = 3
place = 'random'
";
const PARTICLES: &str = "&2\n9 9 9\na 1 1 1 0.5\nb 4 4 4 1\n&2\n9 8 7\na 2 1 1 0.5\nb 4 5 4 1\n";
const WORDS: &str = "0 1 -1 2 7 300 1e-300 1e-50 1e-12 1e12 1e50 -1e50 1e308 nan inf 'open' [] {} \
                     99999999999999999999999999999999999999999 1,5 1D0 é # \u{feff} \0";

fn mutated(text: &str, random: &mut Stream) -> Vec<u8> {
    let words: Vec<&str> = WORDS.split(' ').collect();
    let mut parts: Vec<String> = text.split_inclusive([' ', '\n']).map(String::from).collect();
    let numbers: Vec<usize> =
        (0..parts.len()).filter(|&at| parts[at].trim().parse::<f64>().is_ok()).collect();
    for _ in 0..random.random_range(0..3) {
        let part = &mut parts[numbers[random.random_range(0..numbers.len())]];
        part.replace_range(..part.len() - 1, words[random.random_range(0..words.len())]);
    }
    let mut bytes = parts.concat().into_bytes();
    let at = random.random_range(0..bytes.len());
    match random.random_range(0..8) {
        0 => bytes.truncate(at),
        1 => bytes[at] = random.random(),
        2 => drop(bytes.remove(at)),
        3 => bytes.extend_from_within(at..),
        _ => {}
    }
    bytes
}

fn place<const D: usize>(bodies: &Bodies) -> Result<(), Error> {
    for body in bodies.place::<D>(1)?.particles.all().iter() {
        assert!((body.position.norm() + body.velocity.norm()).is_finite(), "{body:?}");
    }
    Ok(())
}

#[test]
fn mutated_input_is_placed_or_refused_with_a_place_and_a_mend() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = Stream::seed_from_u64(3);
    for (name, text) in [("a.toml", SCENARIO), ("a.sph", PARTICLES)] {
        let path = folder.path().join(name);
        let mut refused = 0;
        for _ in 0..1000 {
            std::fs::write(&path, mutated(text, &mut random)).unwrap();
            let outcome = Scenario::load(&path, &["run.collisions=1"]).and_then(|scenario| {
                match &scenario.subject {
                    Subject::Bodies(bodies) if bodies.dimensions == 2 => place::<2>(bodies),
                    Subject::Bodies(bodies) => place::<3>(bodies),
                    Subject::Phold(_) => Ok(()),
                }
            });
            if let Err(error) = outcome {
                assert!(error.place().is_some() && error.help().is_some(), "{error}");
                refused += 1;
            }
        }
        assert!((300..900).contains(&refused), "{name}: {refused}");
    }
}
