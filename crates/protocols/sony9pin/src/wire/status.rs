//! The status bytes.

use std::fmt;

use super::Window;

macro_rules! flags {
    ($($flag:ident = ($byte:literal, $mask:literal, $name:literal, $meaning:literal),)*) => {
        /// One bit of the status.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Flag {
            $(#[doc = $meaning] $flag,)*
        }

        impl Flag {
            /// Every flag, in the order of the bits.
            pub(crate) const ALL: &[Self] = &[$(Self::$flag,)*];

            /// Its name in settings and in the journal.
            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$flag => $name,)*
                }
            }

            fn place(self) -> (usize, u8) {
                match self {
                    $(Self::$flag => ($byte, $mask),)*
                }
            }
        }
    };
}

flags! {
    CassetteOut = (0, 0x20, "cassette_out", "No cassette is in."),
    ServoRefMissing = (0, 0x10, "servo_ref_missing", "There is no servo reference."),
    TapeTrouble = (0, 0x08, "tape_trouble", "The tape cannot move. Its place is provisional."),
    HardError = (0, 0x04, "hard_error", "Something else has failed. Its place is provisional."),
    Local = (0, 0x01, "local", "The deck obeys only its panel."),
    Standby = (1, 0x80, "standby", "The drum spins."),
    TensionRelease = (1, 0x40, "tension_release", "The tape is slack."),
    Stop = (1, 0x20, "stop", "In stop."),
    Eject = (1, 0x10, "eject", "In eject."),
    Rewind = (1, 0x08, "rewind", "Winding back."),
    FastForward = (1, 0x04, "fast_forward", "Winding forward."),
    Record = (1, 0x02, "record", "Recording or editing."),
    Play = (1, 0x01, "play", "Playing, recording or editing."),
    ServoLock = (2, 0x80, "servo_lock", "Locked while playing."),
    SpeedOverride = (2, 0x40, "speed_override", "Playing at a programmed speed."),
    Shuttle = (2, 0x20, "shuttle", "In shuttle."),
    Jog = (2, 0x10, "jog", "In jog."),
    Var = (2, 0x08, "var", "In variable play."),
    Reverse = (2, 0x04, "reverse", "The direction is backwards."),
    Still = (2, 0x02, "still", "Nothing moves."),
    CueDone = (2, 0x01, "cue_done", "A cue or preroll has arrived."),
    AutoMode = (3, 0x80, "auto_mode", "Auto mode is on."),
    Freeze = (3, 0x40, "freeze", "The picture is frozen."),
    ColourFrame = (3, 0x10, "colour_frame", "The servo is in colour frame mode."),
    AudioOut = (3, 0x08, "audio_out", "The audio OUT point is set."),
    AudioIn = (3, 0x04, "audio_in", "The audio IN point is set."),
    Out = (3, 0x02, "out", "The OUT point is set."),
    In = (3, 0x01, "in", "The IN point is set."),
    SelectEe = (4, 0x80, "select_ee", "The preset channels show their inputs."),
    FullEe = (4, 0x40, "full_ee", "Every channel shows its input."),
    Edit = (4, 0x10, "edit", "An edit is being recorded."),
    Review = (4, 0x08, "review", "In review."),
    AutoEdit = (4, 0x04, "auto_edit", "In auto edit."),
    Preview = (4, 0x02, "preview", "In preview."),
    Cueing = (4, 0x01, "cueing", "A cue or preroll is under way."),
    Insert = (5, 0x40, "insert", "An insert edit is preset."),
    Assemble = (5, 0x20, "assemble", "An assemble edit is preset."),
    Video = (5, 0x10, "video", "Video is preset."),
    A4 = (5, 0x08, "a4", "Audio 4 is preset."),
    A3 = (5, 0x04, "a3", "Audio 3 is preset."),
    A2 = (5, 0x02, "a2", "Audio 2 is preset."),
    A1 = (5, 0x01, "a1", "Audio 1 is preset."),
    StillLamp = (6, 0x40, "still_lamp", "The search dial's still lamp."),
    ForwardLamp = (6, 0x20, "forward_lamp", "The search dial's forward lamp."),
    ReverseLamp = (6, 0x10, "reverse_lamp", "The search dial's reverse lamp."),
    SearchLed8 = (6, 0x08, "search_led_8", "Bit 3 of the search dial's speed."),
    SearchLed4 = (6, 0x04, "search_led_4", "Bit 2 of the search dial's speed."),
    SearchLed2 = (6, 0x02, "search_led_2", "Bit 1 of the search dial's speed."),
    SearchLed1 = (6, 0x01, "search_led_1", "Bit 0 of the search dial's speed."),
    AudioSplit = (7, 0x20, "audio_split", "Audio has edit points of its own."),
    SyncActive = (7, 0x10, "sync_active", "The deck is synchronizing."),
    SpotErase = (7, 0x04, "spot_erase", "In spot erase."),
    InOut = (7, 0x01, "in_out", "A program is between its points."),
    Buzzer = (8, 0x80, "buzzer", "The buzzer sounds."),
    LostLock = (8, 0x40, "lost_lock", "The servo lost its lock in play."),
    NearEnd = (8, 0x20, "near_end", "The tape is near its end."),
    EndOfTape = (8, 0x10, "end_of_tape", "The tape is at its end."),
    ColourLock = (8, 0x08, "colour_lock", "The colour frame is locked."),
    ServoAlarm = (8, 0x04, "servo_alarm", "The servo has a fault."),
    SystemAlarm = (8, 0x02, "system_alarm", "The system has a fault."),
    RecordInhibit = (8, 0x01, "record_inhibit", "Recording is forbidden."),
    FunctionAbort = (9, 0x80, "function_abort", "A command could not be carried out."),
}

/// A deck's status. Bytes past the last flag are there to be asked for, and are zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Status([u8; Window::REACH]);

impl Status {
    /// The bytes that hold flags.
    pub(crate) const WHOLE: Window = Window(0x0A);

    /// The status of which `bytes` answered a request for `window`.
    pub(crate) fn seen_through(window: Window, bytes: &[u8]) -> Self {
        let mut status = Self::default();
        status.0[window.range()].iter_mut().zip(bytes).for_each(|(own, byte)| *own = *byte);
        status
    }

    /// The bytes that `window` asks for.
    pub(crate) fn bytes(&self, window: Window) -> &[u8] {
        &self.0[window.range()]
    }

    /// Whether `flag` is set.
    pub(crate) fn has(&self, flag: Flag) -> bool {
        let (byte, mask) = flag.place();
        self.0[byte] & mask != 0
    }

    /// Sets each flag that comes with `true`, and leaves the others alone.
    pub(crate) fn raise(&mut self, flags: impl IntoIterator<Item = (Flag, bool)>) {
        for (flag, raised) in flags {
            let (byte, mask) = flag.place();
            self.0[byte] |= mask * u8::from(raised);
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let set = Flag::ALL.iter().filter(|flag| self.has(**flag));
        let names: Vec<&str> = set.map(|flag| flag.name()).collect();
        f.write_str(&if names.is_empty() { "none".to_owned() } else { names.join(",") })
    }
}
