use super::*;

#[test]
fn a_fusion_takes_what_its_two_flags_say() {
    let fused = |own, take| {
        let mut simulation = square();
        let disk = simulation.class(disk("disk"));
        let slab =
            simulation.class(Descriptor::passive("slab").shape(Shape::rectangle([6.0, 2.0])));
        // It lies over a corner of the box, and so over the disks at x = ±1, ±3 and y = ±1.
        let stencil = Sheet::new([4.0; 2]).at([22.0; 2]).place(slab.at([2.0; 2]));
        simulation.fill(&stencil.fuse(lattice(disk), own, take)).unwrap();
        [simulation.objects(slab).len(), simulation.objects(disk).len()]
    };
    assert_eq!(fused(Own::Keep, Take::Clear), [1, 136]);
    assert_eq!(fused(Own::Drop, Take::Clear), [0, 136]);
    assert_eq!(fused(Own::Keep, Take::Overlapping), [1, 8]);
    assert_eq!(fused(Own::Drop, Take::Overlapping), [0, 8]);
}

#[test]
fn only_whole_copies_of_a_pattern_are_laid() {
    let mut simulation = square();
    let dot = simulation.class(Descriptor::passive("dot").shape(Shape::point()).states(2).data(0));
    let pattern = Pattern::new([0.1, 2.0]).place(dot.state(1).at([0.0, 0.5]).with(7));
    simulation.fill(&Sheet::new([0.3, 3.9]).at([1.0, 2.0]).duplicate(&pattern)).unwrap();
    let dots = simulation.objects(dot.state(1));
    let found: Vec<_> = dots.iter().map(|it| (it.position().0, *it.data())).collect();
    assert_eq!(found, [([1.0, 2.5], 7), ([1.1, 2.5], 7), ([1.2, 2.5], 7)]);
}

#[test]
fn creation_replaces_ignores_or_yields_to_what_it_overlaps() {
    let ran = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk"));
        let rock = simulation.class(Descriptor::passive("rock").shape(Shape::circle(1.5)));
        let mut counts = Vec::new();
        for (at, overlap) in
            [(0.0, Overlap::Refuse), (0.0, Overlap::Replace), (12.0, Overlap::Allow)]
        {
            let id = simulation.create(rock.at([at; 2]), overlap)?;
            counts.push((id.map(|id| id.0), simulation.objects(disk).len()));
        }
        simulation.run_until(5.0)?;
        Ok(counts)
    });
    assert_eq!(ran.unwrap(), [(None, 144), (Some(144), 140), (Some(145), 140)]);
}

#[test]
fn a_wall_leaves_no_room_for_a_birth() {
    let mut simulation =
        crate::modelling::Simulation::planar([10.0; 2], crate::modelling::Boundary::Walls);
    let disk = simulation.class(disk("disk"));
    assert_eq!(simulation.create(disk.at([9.9, 5.0]), Overlap::Refuse).unwrap(), None);
    assert!(simulation.create(disk.at([9.0, 5.0]), Overlap::Refuse).unwrap().is_some());
    assert!(simulation.create(disk.at([9.9, 2.0]), Overlap::Allow).is_err());
}

#[test]
fn objects_are_born_and_die_during_a_run() {
    for overlap in [Overlap::Refuse, Overlap::Replace] {
        let ran = alike(square, |simulation| {
            let disk = gas(simulation, disk("disk"));
            simulation.interact("collide", disk, disk, move |a, b, event| {
                let random = event.random();
                let (luck, place) =
                    (random.uniform(), [SIDE * random.uniform(), SIDE * random.uniform()]);
                if luck < 0.1 {
                    event.create(disk.at(place).thermal(1.0), overlap);
                } else if luck < 0.13 {
                    a.delete();
                    b.delete();
                }
            });
            let mut last = Id(0);
            for time in 1..=10 {
                simulation.run_until(time.into())?;
                assert_none_overlap(simulation);
                last = simulation.objects(disk).last().unwrap().id();
            }
            Ok((last.0 as usize, simulation.objects(disk).len()))
        });
        let (last, living) = ran.unwrap();
        assert!(last > 155 && living + 20 < last, "{last} {living}");
    }
}

#[test]
fn a_source_fills_an_empty_space_and_a_drain_empties_it() {
    let ran = alike(
        || Simulation::planar([SIDE; 2], Boundary::Open),
        |simulation| {
            let disk = simulation.class(disk("disk"));
            let source = simulation.class(Descriptor::active("source").data(0));
            make_hard(simulation);
            simulation.predict_alone("emit", source, |it, _| {
                (*it.data() < 100).then(|| it.now() + 0.125)
            });
            simulation.act_alone("emit", source, move |it, event| {
                *it.data_mut() += 1;
                let place = [f64::from(it.data() % 10) * 2.0, f64::from(it.data() / 10) * 2.0];
                event.create(disk.at(place).thermal(1.0), Overlap::Allow);
            });
            simulation
                .predict_alone((Activity("life"), "die"), disk, |it, _| Some(it.now() + 20.0));
            simulation.act_alone("die", disk, |it, _| it.delete());
            simulation.create(source.nowhere(), Overlap::Refuse)?;
            let mut counts = Vec::new();
            for time in [5.0, 15.0, 25.0, 40.0] {
                simulation.run_until(time)?;
                counts.push(simulation.objects(disk).len());
            }
            Ok(counts)
        },
    );
    assert_eq!(ran.unwrap(), [40, 100, 60, 0]);
}

#[test]
fn a_change_at_the_end_of_a_run_takes_effect_at_that_very_time() {
    let ran = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk").data(0.0));
        simulation.run_until(3.0)?;
        let events = simulation.events();
        simulation.modify(disk, Id(5), |it| {
            it.schedule("mark", 3.0, |it, _| *it.data_mut() = it.now())
        })?;
        simulation.delete(Id(6))?;
        simulation.run_until(3.0)?;
        assert!(simulation.events() == events + 1 && simulation.object(disk, Id(6)).is_none());
        simulation.run_until(5.0)?;
        Ok(*simulation.object(disk, Id(5)).unwrap().data())
    });
    assert_eq!(ran, Ok(3.0));
}
