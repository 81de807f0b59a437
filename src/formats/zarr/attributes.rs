//! A field's time and model, from the attributes that a snapshot has and that its user may have edited.

use serde_json::Value;

use super::document::shown;
use crate::formats::field_file::FieldHeader;
use crate::formats::input::Checked;
use crate::models::FieldKind;
use crate::physics::{Expansion, Model, Tilt};

/// Sets what the attributes say. xarray drops them in some operations, and then the caller must know.
pub fn read(attributes: &Value, header: &mut FieldHeader) -> Checked<()> {
    let number = |name: &str, must_be: &str, holds: &dyn Fn(f64) -> bool| match &attributes[name] {
        Value::Null => Ok(None),
        value => value.as_f64().filter(|number| holds(*number)).map(Some).ok_or_else(|| {
            format!(
                "has the attribute {name} = {}, which must be {must_be}; change it and save again",
                shown(value)
            )
        }),
    };
    let positive = |name: &str| number(name, "a positive number", &|x| x.is_normal() && x > 0.0);
    let whole = |name: &str, least: u32, most: u32| {
        let holds = |x: f64| x.fract() == 0.0 && (f64::from(least)..=f64::from(most)).contains(&x);
        number(name, &format!("a whole number from {least} to {most}"), &holds).map(|x| x.map(|x| x as u32))
    };

    let tilt = match (positive("ms_tau0")?, number("n", "a number above -2", &|n| n > -2.0)?) {
        (None, _) => None,
        (Some(_), None) => {
            return Err("has the attribute ms_tau0 but no n; set n, such as 7, and save again".into());
        }
        (Some(ms_tau0), Some(n)) => Some(Tilt {
            ma_a_max: positive("ma_a_max")?,
            ..Tilt::new(ms_tau0, n, whole("domain_walls", 1, 16)?.unwrap_or(1))
        }),
    };
    let (physical_at_tau, charge) = (positive("physical_at_tau")?, whole("charge", 2, 8)?);
    if charge.is_some() && header.kind == FieldKind::Scalar {
        return Err(
            "has the attribute charge but the variables of a scalar field; delete it and save again".into()
        );
    }
    let in_range = |p: f64| (0.0..=Expansion::FASTEST).contains(&p);
    let expansion =
        number("expansion", "a number from 0 to 4", &in_range)?.map(Expansion).unwrap_or_default();
    if tilt.is_some() && !expansion.is_radiation() {
        return Err(
            "has the attributes expansion and ms_tau0, but walls need the radiation era; delete one".into()
        );
    }
    header.tau = positive("tau")?;
    header.model = positive("ms_a")?.map(|ms_a| Model { ms_a, physical_at_tau, tilt, charge, expansion });
    if header.model.is_none() && (tilt.is_some() || physical_at_tau.is_some() || charge.is_some()) {
        header
            .warnings
            .push("the Zarr group has no attribute ms_a, so the rest of its model is ignored".into());
    }
    Ok(())
}
