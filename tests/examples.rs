//! The examples, which use nothing but the public API.

#[allow(dead_code)]
#[path = "../examples/airport.rs"]
mod airport;
#[allow(dead_code)]
#[path = "../examples/heated_obstacle.rs"]
mod heated_obstacle;
#[allow(dead_code)]
#[path = "../examples/square_well.rs"]
mod square_well;

#[test]
fn the_fluid_warms_towards_the_obstacle_and_only_while_that_is_on() {
    let temperatures = heated_obstacle::simulate(1).unwrap();
    assert_eq!(heated_obstacle::simulate(2).unwrap(), temperatures);
    for spells in temperatures.windows(3).step_by(2) {
        assert!(spells[0] < spells[1] && (spells[2] - spells[1]).abs() < 1e-12, "{temperatures:?}");
    }
    assert!((2.5..4.0).contains(&temperatures[6]), "{temperatures:?}");
}

#[test]
fn the_square_well_keeps_its_total_energy() {
    let energies = square_well::simulate(1).unwrap();
    assert_eq!(square_well::simulate(2).unwrap(), energies);
    assert!(energies[10][1] < -300.0, "{energies:?}");
    for [kinetic, potential] in &energies {
        assert!((kinetic + potential - energies[0][0]).abs() < 1e-9, "{energies:?}");
    }
}

#[test]
fn the_airport_follows_the_lecture_on_any_number_of_threads() {
    let [lines, others @ ..] = [1, 2, 4].map(|threads| {
        let mut lines = Vec::new();
        airport::simulate(threads, f64::INFINITY, |line| lines.push(line.to_string())).unwrap();
        lines
    });
    let opening = |line: &String| line.split_whitespace().take(3).collect::<Vec<_>>().join(" ");
    let lecture = "1 arrival F1, 3 arrival F2, 4 landed F1, 7 landed F2, 8 departure F1, \
        11 departure F2, A network";
    assert_eq!(lines[1..8].iter().map(opening).collect::<Vec<_>>().join(", "), lecture);
    // F3 comes at 1.5 behind two others, and gives up at the very instant that its turn would come.
    assert!(lines.iter().any(|line| opening(line) == "6.5 diversion F3"), "{lines:#?}");
    assert!(others.iter().all(|other| *other == lines));
}
