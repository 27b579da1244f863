//! Stations, podcasts and other sound at a URL.

mod hls;
mod http;
mod podcasts;
mod radio;
mod speech;
pub mod streams;
