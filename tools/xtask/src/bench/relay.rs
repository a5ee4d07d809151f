//! relay-6 on an STM32G030: the image that runs in Renode.

use super::figures::Figures;
use super::image::Image;
use super::job::Jobs;
use crate::firmware::RELAY_6;

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    let image = Image::open(RELAY_6.build(jobs.toolchain)?)?;
    Ok(vec![("relay-flash".into(), image.flash)])
}
