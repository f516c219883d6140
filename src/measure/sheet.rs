//! A measurement's result, as a table.

/// What can be measured. Each has a file of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measurement {
    Series,
    Pressure,
    RadialDistribution,
    Displacement,
    Speeds,
    FreeTimes,
}

impl Measurement {
    pub const ALL: [Self; 6] = [
        Self::Series,
        Self::Pressure,
        Self::RadialDistribution,
        Self::Displacement,
        Self::Speeds,
        Self::FreeTimes,
    ];

    /// The key that asks for it.
    pub fn key(self) -> &'static str {
        match self {
            Self::Series => "series",
            Self::Pressure => "pressure",
            Self::RadialDistribution => "radial_distribution",
            Self::Displacement => "displacement",
            Self::Speeds => "speeds",
            Self::FreeTimes => "free_times",
        }
    }

    /// Whether it looks at the bodies now and then, and not only at their events.
    pub fn is_sampled(self) -> bool {
        !matches!(self, Self::Pressure | Self::FreeTimes)
    }
}

/// A value is `None` where it means nothing.
pub(super) type Row = Vec<Option<f64>>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sheet {
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
}

impl Sheet {
    pub(super) fn new(columns: &[impl ToString], rows: impl IntoIterator<Item = Row>) -> Self {
        let columns = columns.iter().map(ToString::to_string).collect();
        Self { columns, rows: rows.into_iter().collect() }
    }
}

/// A ratio, if it is a number.
pub(super) fn ratio(above: f64, below: f64) -> Option<f64> {
    Some(above / below).filter(|ratio| ratio.is_finite())
}
