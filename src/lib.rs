//! x
#![allow(dead_code, unused_imports)]
mod limits;
mod logic;
mod source;
mod stpa;
