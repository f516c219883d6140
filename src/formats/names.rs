//! What the columns of a text file mean, by the names that programs and people give them.

/// What a body has, however the file gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    Place,
    Motion,
    Image,
    Size,
    Mass,
    Id,
    Species,
    Group,
    Name,
}

/// How a column gives its quantity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Plain,
    /// Places as shares of the box.
    Scaled,
    /// Places that hold their images.
    Unwrapped,
    ScaledUnwrapped,
    Momentum,
    Diameter,
    /// Text that the format encodes.
    Encoded,
}

/// Names, with `*` for an axis. Where a file has a quantity twice, the earlier line here is taken.
pub(super) const NAMES: &[(Quantity, Form, &str)] = &[
    (Quantity::Place, Form::Plain, "* pos* position* positions* r*"),
    (Quantity::Place, Form::Unwrapped, "*u"),
    (Quantity::Place, Form::Scaled, "*s"),
    (Quantity::Place, Form::ScaledUnwrapped, "*su"),
    (Quantity::Motion, Form::Plain, "v* vel* velo* velocity* velocities*"),
    (Quantity::Motion, Form::Momentum, "p* momenta* momentum*"),
    (Quantity::Image, Form::Plain, "i* image* images* periodicimage*"),
    (Quantity::Size, Form::Plain, "radius radii"),
    (Quantity::Size, Form::Diameter, "diameter diameters"),
    (Quantity::Size, Form::Plain, "r"),
    (Quantity::Mass, Form::Plain, "masses"),
    (Quantity::Mass, Form::Plain, "mass"),
    (Quantity::Mass, Form::Plain, "m"),
    (Quantity::Id, Form::Plain, "id ids identifier particleidentifier"),
    (Quantity::Species, Form::Encoded, "filetype typelabel"),
    (Quantity::Species, Form::Encoded, "type particletype"),
    (Quantity::Species, Form::Plain, "species element symbol"),
    (Quantity::Species, Form::Plain, "atomicnumber"),
    (Quantity::Group, Form::Encoded, "group"),
    (Quantity::Name, Form::Encoded, "name"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Meaning {
    pub quantity: Quantity,
    pub form: Form,
    /// Its line in [`NAMES`].
    pub rank: usize,
    pub axis: usize,
}

/// A name without its unit, letter case and punctuation: `Position.X (mm)` is `positionx`.
pub(super) fn bare(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn meaning(name: &str) -> Option<Meaning> {
    let name = bare(name);
    NAMES.iter().enumerate().find_map(|(rank, &(quantity, form, spellings))| {
        let axis = spellings.split(' ').find_map(|spelling| match spelling.split_once('*') {
            Some((stem, end)) => {
                let letter = name.strip_prefix(stem)?.strip_suffix(end)?;
                ["x", "y", "z"].iter().position(|&axis| axis == letter)
            }
            None => (spelling == name).then_some(0),
        })?;
        Some(Meaning { quantity, form, rank, axis })
    })
}
