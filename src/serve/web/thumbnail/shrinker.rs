//! A shrinker scales a picture down row by row. Each new pixel is the average of the area that it covers.

/// What is transparent shows this grey, which suits a light and a dark page.
const BACKGROUND: u32 = 128;

/// The layout says which bytes make a pixel.
#[derive(Clone, Copy)]
pub enum Layout {
    Grey,
    GreyAlpha,
    Rgb,
    Rgba,
    Cmyk,
}

impl Layout {
    pub fn bytes(self) -> usize {
        match self {
            Layout::Grey => 1,
            Layout::GreyAlpha => 2,
            Layout::Rgb => 3,
            Layout::Rgba | Layout::Cmyk => 4,
        }
    }

    fn rgb(self, pixel: &[u8]) -> [u8; 3] {
        let blend = |level: u8, alpha: u8| {
            ((u32::from(level) * u32::from(alpha) + BACKGROUND * u32::from(!alpha)) / 255) as u8
        };
        match self {
            Layout::Grey => [pixel[0]; 3],
            Layout::GreyAlpha => [blend(pixel[0], pixel[1]); 3],
            Layout::Rgb => [pixel[0], pixel[1], pixel[2]],
            Layout::Rgba => [0, 1, 2].map(|channel| blend(pixel[channel], pixel[3])),
            Layout::Cmyk => [0, 1, 2].map(|ink| (u32::from(!pixel[ink]) * u32::from(!pixel[3]) / 255) as u8),
        }
    }
}

pub struct Pixels {
    pub width: usize,
    pub height: usize,
    pub rgb: Vec<[u8; 3]>,
}

/// An old pixel lies in the new pixel `first`, or across the border to the next. `shares` are its weights in the two.
#[derive(Clone, Copy)]
struct Spread {
    first: usize,
    shares: [f32; 2],
}

impl Spread {
    fn of(index: usize, old_length: usize, new_length: usize) -> Spread {
        let (start, end) = (index * new_length, (index + 1) * new_length);
        let first = start / old_length;
        let border = end.min((first + 1) * old_length);
        Spread { first, shares: [border - start, end - border].map(|part| part as f32 / old_length as f32) }
    }
}

fn add(sum: &mut [f32; 3], colour: [f32; 3], share: f32) {
    sum.iter_mut().zip(colour).for_each(|(sum, level)| *sum += level * share);
}

pub struct Shrinker {
    layout: Layout,
    old_height: usize,
    rows_taken: usize,
    columns: Vec<Spread>,
    /// The sums belong to the new row that is being made, and to the next.
    sums: [Vec<[f32; 3]>; 2],
    pixels: Pixels,
}

impl Shrinker {
    /// Prepares to scale a picture, neither side of which may be 0. A picture no larger than `size` is not scaled.
    pub fn new(old_width: usize, old_height: usize, layout: Layout, size: usize) -> Shrinker {
        let longer = old_width.max(old_height);
        let [width, height] = [old_width, old_height].map(|side| (side * size.min(longer) / longer).max(1));
        Shrinker {
            layout,
            old_height,
            rows_taken: 0,
            columns: (0..old_width).map(|column| Spread::of(column, old_width, width)).collect(),
            sums: [vec![[0.0; 3]; width], vec![[0.0; 3]; width]],
            pixels: Pixels { width, height, rgb: Vec::with_capacity(width * height) },
        }
    }

    /// Takes one or more whole rows.
    pub fn take(&mut self, rows: &[u8]) {
        rows.chunks_exact(self.columns.len() * self.layout.bytes()).for_each(|row| self.take_row(row));
    }

    fn take_row(&mut self, row: &[u8]) {
        let mut narrowed = vec![[0.0; 3]; self.pixels.width + 1];
        for (pixel, Spread { first, shares }) in row.chunks_exact(self.layout.bytes()).zip(&self.columns) {
            let colour = self.layout.rgb(pixel).map(f32::from);
            add(&mut narrowed[*first], colour, shares[0]);
            add(&mut narrowed[first + 1], colour, shares[1]);
        }
        let spread_of = |row: usize| Spread::of(row, self.old_height, self.pixels.height);
        let (spread, next) = (spread_of(self.rows_taken), spread_of(self.rows_taken + 1));
        for (sums, share) in self.sums.iter_mut().zip(spread.shares) {
            sums.iter_mut().zip(&narrowed).for_each(|(sum, &colour)| add(sum, colour, share));
        }
        self.rows_taken += 1;
        if next.first > spread.first {
            self.pixels.rgb.extend(self.sums[0].iter().map(|sum| sum.map(|level| level.round() as u8)));
            self.sums[0].fill([0.0; 3]);
            self.sums.swap(0, 1);
        }
    }

    /// Returns `None` if rows are missing.
    pub fn finish(self) -> Option<Pixels> {
        (self.rows_taken == self.old_height).then_some(self.pixels)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pixel_across_a_border_counts_on_both_sides() {
        let mut shrinker = Shrinker::new(3, 3, Layout::Grey, 2);
        shrinker.take(&[90, 0, 0, 0, 180, 0, 0, 0, 0]);
        // A corner makes 4/9 of its new pixel, and the middle 1/9 of each.
        assert_eq!(shrinker.finish().unwrap().rgb, [[60; 3], [20; 3], [20; 3], [20; 3]]);
    }
}
