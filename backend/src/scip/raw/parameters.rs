//! SCIP's table of parameters, with values as text.

use std::ffi::{CStr, c_char};
use std::fmt::Display;
use std::ptr::null_mut;

use russcip::ffi;

use super::binding::{FromC, ToC, c_string};
use super::{Owned, Result, Scip, ScipError, check};

handle!(Param = SCIP_PARAM);

const SYMMETRY: &str = "misc/usesymmetry";

/// Why a setting was not made.
#[derive(Debug)]
pub enum Refusal {
    /// What would have been taken.
    Wants(String),
    Scip,
}

impl From<ScipError> for Refusal {
    fn from(_: ScipError) -> Self {
        Self::Scip
    }
}

impl<'a> Param<'a> {
    calls! {
        pub fn is_default() -> bool = SCIPparamIsDefault();
        pub fn is_fixed() -> bool = SCIPparamIsFixed();
        pub fn set_fixed(is_fixed: bool) = SCIPparamSetFixed(is_fixed);
        fn c_name() -> &'a CStr = SCIPparamGetName();
        fn kind() -> u32 = SCIPparamGetType();
        fn flag() -> bool = SCIPparamGetBool();
        fn int() -> i32 = SCIPparamGetInt();
        fn default_int() -> i32 = SCIPparamGetIntDefault();
        fn least_int() -> i32 = SCIPparamGetIntMin();
        fn most_int() -> i32 = SCIPparamGetIntMax();
        fn long() -> i64 = SCIPparamGetLongint();
        fn least_long() -> i64 = SCIPparamGetLongintMin();
        fn most_long() -> i64 = SCIPparamGetLongintMax();
        fn real() -> f64 = SCIPparamGetReal();
        fn least_real() -> f64 = SCIPparamGetRealMin();
        fn most_real() -> f64 = SCIPparamGetRealMax();
        fn letter() -> c_char = SCIPparamGetChar();
        fn letters() -> &'a CStr = SCIPparamGetCharAllowedValues();
        fn text() -> &'a CStr = SCIPparamGetString();
    }

    pub fn name(self) -> &'a str {
        self.c_name().to_str().unwrap_or_default()
    }

    pub fn is_text(self) -> bool {
        self.kind() == ffi::SCIP_ParamType_SCIP_PARAMTYPE_STRING
    }

    /// Equal values give equal texts, which `set` reads back exactly.
    pub fn value(self) -> String {
        match self.kind() {
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_BOOL => self.flag().to_string(),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_INT => self.int().to_string(),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_LONGINT => self.long().to_string(),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_REAL => format!("{:?}", self.real()),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_CHAR => char::from(self.letter() as u8).into(),
            _ => self.text().to_string_lossy().into_owned(),
        }
    }

    pub fn number(self) -> Option<f64> {
        match self.kind() {
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_BOOL => Some(self.flag().into()),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_INT => Some(self.int().into()),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_LONGINT => Some(self.long() as f64),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_REAL => Some(self.real()),
            _ => None,
        }
    }
}

fn within<T: PartialOrd + Display>(
    value: Option<T>,
    min: T,
    max: T,
) -> std::result::Result<T, Refusal> {
    let wanted = || Refusal::Wants(format!("a whole number from {min} to {max}"));
    value.filter(|value| min <= *value && *value <= max).ok_or_else(wanted)
}

impl<'a> Scip<'a> {
    lists! {
        pub fn parameters() -> [Param<'a>] = SCIPgetParams, SCIPgetNParams;
    }

    calls! {
        pub fn reset_parameters() -> Result = SCIPresetParams();
        pub fn set_real(name: &CStr, value: f64) -> Result = SCIPsetRealParam(name, value);
        fn find_parameter(name: &CStr) -> Option<Param<'a>> = SCIPgetParam(name);
        fn reset_named(name: &CStr) -> Result = SCIPresetParam(name);
        fn change_flag(param: Param, value: bool) -> Result = SCIPchgBoolParam(param, value);
        fn change_int(param: Param, value: i32) -> Result = SCIPchgIntParam(param, value);
        fn change_long(param: Param, value: i64) -> Result = SCIPchgLongintParam(param, value);
        fn change_real(param: Param, value: f64) -> Result = SCIPchgRealParam(param, value);
        fn change_letter(param: Param, value: c_char) -> Result = SCIPchgCharParam(param, value);
        fn change_text(param: Param, value: &CStr) -> Result = SCIPchgStringParam(param, value);
        fn set_heuristics(level: u32) -> Result = SCIPsetHeuristics(level, true);
        fn set_presolving(level: u32) -> Result = SCIPsetPresolving(level, true);
        fn set_separating(level: u32) -> Result = SCIPsetSeparating(level, true);
        fn set_emphasis(emphasis: u32) -> Result = SCIPsetEmphasis(emphasis, true);
    }

    pub fn parameter(self, name: &str) -> Option<Param<'a>> {
        self.find_parameter(&c_string(name))
    }

    pub fn number(self, name: &str) -> Option<f64> {
        self.parameter(name)?.number()
    }

    pub fn reset(self, param: Param) -> Result {
        match param.name() {
            SYMMETRY if !param.is_fixed() => self.set_int(param, param.default_int()),
            _ => self.reset_named(param.c_name()),
        }
    }

    /// SCIP refuses to turn symmetry handling on from presolving until it frees the solve, although
    /// it has read the value by then. It asks the stage of whichever SCIP makes the change.
    fn set_int(self, param: Param, value: i32) -> Result {
        if param.name() == SYMMETRY && value > 0 && self.transformed().is_some() {
            return Owned::bare()?.scip().change_int(param, value);
        }
        self.change_int(param, value)
    }

    /// A count whose default is 0.
    pub fn add_count_parameter(self, name: &str, description: &CStr) -> Result {
        let (name, about) = (c_string(name), description.as_ptr());
        // SAFETY: SCIP copies both texts, and keeps the value itself.
        check(unsafe {
            let (scip, name) = (self.to_c(), name.as_ptr());
            ffi::SCIPaddIntParam(scip, name, about, null_mut(), 0, 0, 0, i32::MAX, None, null_mut())
        })
    }

    /// It takes any value, and does nothing.
    pub fn add_idle_parameter(self, name: &str, description: &CStr) -> Result {
        let (name, about) = (c_string(name), description.as_ptr());
        // SAFETY: SCIP copies all three texts, and keeps the value itself.
        check(unsafe {
            let (scip, name) = (self.to_c(), name.as_ptr());
            ffi::SCIPaddStringParam(
                scip,
                name,
                about,
                null_mut(),
                0,
                c"".as_ptr(),
                None,
                null_mut(),
            )
        })
    }

    pub fn set(self, param: Param, value: &str) -> std::result::Result<(), Refusal> {
        let value = value.trim_matches('"');
        Ok(match param.kind() {
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_BOOL => {
                let flag = value.to_lowercase().parse();
                self.change_flag(param, flag.map_err(|_| Refusal::Wants("TRUE or FALSE".into()))?)
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_INT => self
                .set_int(param, within(value.parse().ok(), param.least_int(), param.most_int())?),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_LONGINT => self.change_long(
                param,
                within(value.parse().ok(), param.least_long(), param.most_long())?,
            ),
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_REAL => {
                let (min, max) = (param.least_real(), param.most_real());
                // SCIP prints its largest real to 15 digits, which reads back as infinity.
                let number = value.parse().ok().map(|number: f64| number.clamp(f64::MIN, f64::MAX));
                let wanted = |_| {
                    Refusal::Wants(format!(
                        "a number from {min:?} to {max:?}, with a decimal point"
                    ))
                };
                self.change_real(param, within(number, min, max).map_err(wanted)?)
            }
            ffi::SCIP_ParamType_SCIP_PARAMTYPE_CHAR => {
                let letters = param.letters().to_string_lossy();
                match value.as_bytes() {
                    &[letter] if letters.is_empty() || letters.contains(value) => {
                        self.change_letter(param, letter as c_char)
                    }
                    _ => return Err(Refusal::Wants(format!("one of the letters '{letters}'"))),
                }
            }
            _ => self.change_text(param, &c_string(value)),
        }?)
    }

    pub fn emphasise_topic(self, topic: &str, level: &str) -> std::result::Result<(), Refusal> {
        let unknown = |word, known| Refusal::Wants(format!("'{word}' is not one of {known}"));
        let level = match level {
            "default" => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_DEFAULT,
            "aggressive" => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_AGGRESSIVE,
            "fast" => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_FAST,
            "off" => ffi::SCIP_ParamSetting_SCIP_PARAMSETTING_OFF,
            _ => return Err(unknown(level, "default, aggressive, fast and off")),
        };
        Ok(match topic {
            "heuristics" => self.set_heuristics(level),
            "presolving" => self.set_presolving(level),
            "separating" => self.set_separating(level),
            _ => return Err(unknown(topic, "heuristics, presolving and separating")),
        }?)
    }

    pub fn emphasise(self, name: &str) -> std::result::Result<(), Refusal> {
        Ok(self.set_emphasis(match name {
            "default" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_DEFAULT,
            "cpsolver" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_CPSOLVER,
            "easycip" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_EASYCIP,
            "feasibility" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_FEASIBILITY,
            "hardlp" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_HARDLP,
            "optimality" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_OPTIMALITY,
            "numerics" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_NUMERICS,
            "benchmark" => ffi::SCIP_ParamEmphasis_SCIP_PARAMEMPHASIS_BENCHMARK,
            _ => {
                return Err(Refusal::Wants(format!(
                    "'{name}' is not an emphasis of SCIP's, such as easycip or hardlp"
                )));
            }
        })?)
    }
}
