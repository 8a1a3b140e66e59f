//! From an enum without data to an IDL enumeration.

use syn::ext::IdentExt;
use syn::{DataEnum, Error, Result};
use tenure_codegen::emit::{Body, Enum, Enumerator, Extensibility, Preface};

use crate::attributes::{self, Attributes};

pub(crate) fn lower(data: &DataEnum, mut attributes: Attributes) -> Result<Body> {
    let bit_bound = match attributes.value("bit_bound")? {
        Some((_, bits)) => attributes::integer(&bits, 1..=32)? as u32,
        None => 32,
    };
    // An enum may be marked so, as in IDL, though its encoding is the same.
    attributes.flag("nested")?;
    let extensibility = match attributes.flag("final")? {
        Some(_) => Extensibility::Final,
        None => Extensibility::Appendable,
    };
    attributes.finish("an enum without data")?;

    let mut enumerators: Vec<Enumerator> = Vec::new();
    let (mut default, mut rust_default) = (None, None);
    let (least, most) = (-1 << (bit_bound - 1), (1 << bit_bound) - 1);
    for (index, variant) in data.variants.iter().enumerate() {
        let mut attributes = Attributes::parse(&variant.attrs)?;
        let stated = attributes.value("value")?.map(|(_, value)| value);
        let value = match stated.as_ref().or(variant.discriminant.as_ref().map(|(_, value)| value))
        {
            Some(value) => attributes::integer(value, least..=most)?,
            None => enumerators.last().map_or(0, |previous| previous.value + 1),
        };
        let refuse = |message: String| Err(Error::new(variant.ident.span(), message));
        if let Some(other) = enumerators.iter().find(|other| other.value == value) {
            return refuse(format!("`{}` already has the value {value}", other.ident));
        }
        // The holder is signed or unsigned, so values cannot reach both of these ends.
        let spans_too_far =
            |other: &Enumerator| other.value.min(value) < 0 && other.value.max(value) >= -least;
        if value > most || enumerators.iter().any(spans_too_far) {
            return refuse(format!("the value {value} does not fit in {bit_bound} bits"));
        }
        if let Some(flag) = attributes.flag("default")?
            && default.replace(index).is_some()
        {
            return Err(Error::new(flag.span(), "only one variant can be the default"));
        }
        if variant.attrs.iter().any(|attribute| attribute.path().is_ident("default")) {
            rust_default = Some(index);
        }
        let name = attributes
            .text("rename")?
            .map_or_else(|| variant.ident.unraw().to_string(), |name| name.value());
        attributes.finish("a variant without data")?;
        enumerators.push(Enumerator {
            ident: variant.ident.clone(),
            name,
            preface: Preface::default(),
            value,
        });
    }
    Ok(Body::Enum(Enum {
        extensibility,
        bit_bound,
        enumerators,
        default: default.or(rust_default).unwrap_or(0),
    }))
}
