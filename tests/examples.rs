//! The examples of the modelling library, which use nothing but the public API.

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
