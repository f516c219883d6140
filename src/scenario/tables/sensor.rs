//! A `sensor` table, or a list of them.

use std::sync::Arc;

use super::context::Context;
use crate::Error;
use crate::error::{figure, quoted};
use crate::models::{ConstantRate, CookieCutter, Fading, Glimpses, HazardRate, Sensor};
use crate::models::{Fitted, Mediator};
use crate::scenario::document::{Field, Table, closest};
use crate::scenario::limits::{INTERVAL, LENGTH, MOST_SENSORS, RADIUS, SHARE};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    CookieCutter,
    Glimpse,
    ConstantRate,
    Hazard,
    Fitted,
    Own,
}

const KINDS: &[(&str, Kind)] = &[
    ("cookie_cutter", Kind::CookieCutter),
    ("glimpse", Kind::Glimpse),
    ("constant_rate", Kind::ConstantRate),
    ("hazard", Kind::Hazard),
    ("fitted", Kind::Fitted),
    ("own", Kind::Own),
];

/// The keys that belong to one kind.
const PARAMETERS: &[(&str, Kind)] = &[
    ("interval", Kind::Glimpse),
    ("probability", Kind::Glimpse),
    ("mean_time", Kind::ConstantRate),
    ("rates", Kind::Hazard),
    ("file", Kind::Fitted),
];

pub(super) fn read(field: &Field, context: &mut Context) -> Result<Vec<Sensor>, Error> {
    let fields = field.items().unwrap_or_else(|| vec![field.clone()]);
    if fields.len() > MOST_SENSORS {
        let help = format!("give one body at most {MOST_SENSORS}");
        return Err(field.refuse("has too many sensors").mend(help));
    }
    (0..).zip(&fields).map(|(index, field)| sensor(&field.table()?, index, context)).collect()
}

fn sensor(table: &Table, index: u16, context: &mut Context) -> Result<Sensor, Error> {
    let kind = table.require("kind", "\"cookie_cutter\", say")?.word(KINDS)?;
    for &(key, owner) in PARAMETERS.iter().filter(|parameter| parameter.1 != kind) {
        if let Some(field) = table.get(key) {
            let owner = KINDS.iter().find(|it| it.1 == owner).map_or("", |it| it.0);
            return Err(field
                .refuse(format!("belongs to a sensor of the kind {owner:?}"))
                .mend("remove it, or change the kind"));
        }
    }
    let number = |key, bounds| table.require(key, "a number")?.number(bounds);
    let mut range = table.number("range", LENGTH)?;
    let mut mediator: Arc<dyn Mediator> = match kind {
        Kind::CookieCutter => Arc::new(CookieCutter),
        Kind::Glimpse => Arc::new(Glimpses {
            interval: number("interval", INTERVAL)?,
            probability: number("probability", SHARE)?,
        }),
        Kind::ConstantRate => Arc::new(ConstantRate { mean_time: number("mean_time", INTERVAL)? }),
        Kind::Hazard => Arc::new(HazardRate { rates: rates(&table.require("rates", RATES)?)? }),
        Kind::Fitted => {
            let field = table.require("file", "the path of what `carom fit` wrote")?;
            let fitted = context.read_fitted(&field)?;
            check_fitted_range(table, *range.get_or_insert(fitted.range()), &fitted)?;
            fitted
        }
        Kind::Own => {
            context.await_code(table, "kind", "with_mediator");
            Arc::new(CookieCutter)
        }
    };
    let range = range.map_or_else(|| number("range", LENGTH), Ok)?;
    context.check_period(table, "range", range, 1.0)?;
    if let Some(mean_hold) = table.number("mean_hold", INTERVAL)? {
        mediator = Arc::new(Fading { detection: mediator, mean_hold });
    }
    let sees = table.read("sees", |field| sees(field, context))?;
    Ok(Sensor { index, number: 0, range, mediator, sees })
}

/// A fit knows nothing of a target that enters at another distance.
fn check_fitted_range(table: &Table, range: f64, fitted: &Fitted) -> Result<(), Error> {
    if (range / fitted.range() - 1.0).abs() < 1e-6 {
        return Ok(());
    }
    let message = format!("the sensor was fitted with a range of {}", figure(fitted.range()));
    Err(Error::input(message)
        .at(table.place_of("range"))
        .mend("leave `range` out, or fit it again"))
}

const RATES: &str = "a list of [distance, rate], as [[0, 1], [10, 0]]";

fn rates(field: &Field) -> Result<Vec<[f64; 2]>, Error> {
    let malformed = |field: &Field, wanted| field.expected(wanted).mend(format!("give {RATES}"));
    let items = field.items().filter(|items| !items.is_empty());
    let mut rates: Vec<[f64; 2]> = Vec::new();
    for item in items.ok_or_else(|| malformed(field, "a list that is not empty"))? {
        let Some([distance, rate]) = item.items().and_then(|it| <[_; 2]>::try_from(it).ok()) else {
            return Err(malformed(&item, "a distance and a rate"));
        };
        let point = [distance.number(RADIUS)?, rate.number(RADIUS)?];
        if rates.last().is_some_and(|last| last[0] >= point[0]) {
            let help = "list the distances in rising order, each once";
            return Err(distance.refuse("is no further than the distance before").mend(help));
        }
        rates.push(point);
    }
    Ok(rates)
}

/// The roles of the bodies and groups that are named.
fn sees(field: &Field, context: &Context) -> Result<Vec<u32>, Error> {
    let role = |item: &Field| {
        let name = item.text()?;
        context.names.get(name).copied().ok_or_else(|| {
            let names: Vec<_> = context.names.keys().copied().collect();
            item.refuse(format!("is {}, and no body or group has that name", quoted(name))).mend(
                match closest(name, &names) {
                    Some(meant) => format!("did you mean {}?", quoted(meant)),
                    None => "give the `name` of a [[body]] or a [[group]]".into(),
                },
            )
        })
    };
    let items = field.items().unwrap_or_else(|| vec![field.clone()]);
    let mut roles = items.iter().map(role).collect::<Result<Vec<_>, _>>()?;
    roles.sort_unstable();
    Ok(roles)
}
