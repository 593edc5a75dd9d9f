//! The pen and the sheet under it, in plotter units of 0.025 mm. Y runs up.

use crate::peripherals::picture::{Font, Ink, Paper, Pen, Picture, Point};

/// A rectangle, by its lower left and upper right corners.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window(pub(super) Point, pub(super) Point);

impl Window {
    pub(super) fn contains(self, Point { x, y }: Point) -> bool {
        (self.0.x..=self.1.x).contains(&x) && (self.0.y..=self.1.y).contains(&y)
    }

    /// The part of a line that lies within (Liang and Barsky's method).
    fn clip(self, from: Point, to: Point) -> Option<(Point, Point)> {
        let (step, low, high) = (to - from, from - self.0, self.1 - from);
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (outward, room) in
            [(-step.x, low.x), (step.x, high.x), (-step.y, low.y), (step.y, high.y)]
        {
            match outward {
                0.0 if room < 0.0 => return None,
                0.0 => {}
                ..0.0 => enters = enters.max(room / outward),
                _ => leaves = leaves.min(room / outward),
            }
        }
        (enters <= leaves).then(|| (from + step * enters, from + step * leaves))
    }
}

pub(super) struct Carriage {
    pub(super) picture: Picture,
    /// Where the pen can go.
    pub(super) area: Window,
    /// Where it may go.
    pub(super) window: Window,
    /// Where it was last sent.
    pub(super) commanded: Point,
    /// Where it is: it stops at the window's edge.
    pub(super) actual: Point,
    /// Whether it was last told to be down.
    pub(super) is_down: bool,
    /// The ink of the pen that it holds, if any.
    pub(super) ink: Option<Ink>,
    /// Whether the pinch wheels are up, so that nothing is drawn.
    pub(super) is_stopped: bool,
}

impl Carriage {
    /// It starts with the left pen, so that a plot without SP is not blank.
    pub(super) fn new(corner: Point) -> Self {
        let (width, length, origin) = (corner.x, corner.y, Point::default());
        let paper = Paper { width, length, is_roll: false, millimetres: 0.025, line_width: 12.0 };
        Self {
            picture: Picture::new(paper),
            area: Window(origin, corner),
            window: Window(origin, corner),
            commanded: origin,
            actual: origin,
            is_down: false,
            ink: Some(Ink::Black),
            is_stopped: false,
        }
    }

    /// Whether the pen touches the paper.
    pub(super) fn touches(&self) -> bool {
        self.is_down && self.window.contains(self.commanded)
    }

    /// Moves without drawing.
    pub(super) fn go(&mut self, to: Point) {
        if let Some((_, end)) = self.window.clip(self.commanded, to) {
            self.actual = end;
        }
        self.commanded = to;
    }

    /// Draws what lies within the window, and leaves the pen where it was.
    pub(super) fn line(&mut self, from: Point, to: Point, pen: Pen) {
        if let (Some(ink), Some((from, to))) = (self.usable_ink(), self.window.clip(from, to)) {
            self.picture.line(self.on_picture(from), self.on_picture(to), Pen { ink, ..pen });
        }
    }

    /// Draws a character if its middle is within the window.
    pub(super) fn character(&mut self, character: char, at: Point, font: Font) {
        let middle = at + (font.advance + font.rise) * 0.5;
        let Some(ink) = self.usable_ink().filter(|_| self.window.contains(middle)) else { return };
        let [advance, rise] = [font.advance, font.rise].map(|it| Point::new(it.x, -it.y));
        let at = Point::new(at.x, self.area.1.y - at.y);
        self.picture.character(character, at, Font { advance, rise, ink, ..font });
    }

    fn usable_ink(&self) -> Option<Ink> {
        self.ink.filter(|_| !self.is_stopped)
    }

    fn on_picture(&self, at: Point) -> Point {
        Point::new(at.x.round(), self.area.1.y - at.y.round())
    }
}
