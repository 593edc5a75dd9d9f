//! Every command, with the keys that it takes.

use super::value::Form;

macro_rules! keys {
    ($($key:ident = ($name:literal, $form:ident),)*) => {
        /// The name of a parameter.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Key {
            $($key,)*
        }

        impl Key {
            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$key => $name,)*
                }
            }

            pub(crate) fn form(self) -> Form {
                match self {
                    $(Self::$key => Form::$form,)*
                }
            }
        }
    };
}

keys! {
    AppendTimestamp = ("append timestamp", Switch),
    AudioCodec = ("audio codec", Word),
    AudioInput = ("audio input", Word),
    AudioInputChannels = ("audio input channels", Number),
    Cache = ("cache", Switch),
    Clip = ("clip", Position),
    ClipId = ("clip id", Position),
    Configuration = ("configuration", Switch),
    Confirm = ("confirm", Word),
    Count = ("count", Number),
    DisplayTimecode = ("display timecode", Switch),
    DroppedFrames = ("dropped frames", Switch),
    DynamicRange = ("dynamic range", Switch),
    Enable = ("enable", Switch),
    FileFormat = ("file format", Word),
    In = ("in", Time),
    Loop = ("loop", Switch),
    Name = ("name", Name),
    Out = ("out", Time),
    Override = ("override", Switch),
    Period = ("period", Number),
    PlaybackOverride = ("playback override", Word),
    Playrange = ("playrange", Switch),
    Prepare = ("prepare", Word),
    RecordOverride = ("record override", Word),
    RecordPrefix = ("record prefix", Name),
    RecordTrigger = ("record trigger", Word),
    Remote = ("remote", Switch),
    SingleClip = ("single clip", Switch),
    Slot = ("slot", Switch),
    SlotId = ("slot id", Number),
    Speed = ("speed", Number),
    StopMode = ("stop mode", Word),
    Timecode = ("timecode", TimePosition),
    TimecodeInput = ("timecode input", Word),
    TimecodePreset = ("timecode preset", Time),
    Timeline = ("timeline", Position),
    TimelineIn = ("timeline in", Number),
    TimelineOut = ("timeline out", Number),
    TimelinePosition = ("timeline position", Switch),
    Transport = ("transport", Switch),
    Version = ("version", Number),
    VideoFormat = ("video format", Word),
    VideoInput = ("video input", Word),
}

macro_rules! verbs {
    ($($verb:ident = ($name:literal $(, $key:ident)*),)*) => {
        /// The name of a command.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Verb {
            $($verb,)*
        }

        impl Verb {
            pub(crate) const ALL: &[Self] = &[$(Self::$verb,)*];

            pub(crate) fn named(name: &str) -> Option<Self> {
                match name {
                    "?" => Some(Self::Help),
                    $($name => Some(Self::$verb),)*
                    _ => None,
                }
            }

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$verb => $name,)*
                }
            }

            /// Its keys, in the order in which a deck lists them.
            pub(crate) fn keys(self) -> &'static [Key] {
                match self {
                    $(Self::$verb => &[$(Key::$key),*],)*
                }
            }
        }
    };
}

verbs! {
    Help = ("help"),
    Commands = ("commands"),
    DeviceInfo = ("device info"),
    DiskList = ("disk list", SlotId),
    Quit = ("quit"),
    Ping = ("ping"),
    Preview = ("preview", Enable),
    Play = ("play", Speed, Loop, SingleClip, ClipId),
    Playrange = ("playrange"),
    PlayrangeSet = ("playrange set", ClipId, Count, In, Out, TimelineIn, TimelineOut),
    PlayrangeClear = ("playrange clear"),
    PlayOnStartup = ("play on startup", Enable, SingleClip),
    PlayOption = ("play option", StopMode),
    Record = ("record", Name),
    RecordSpill = ("record spill", SlotId),
    Stop = ("stop"),
    ClipsCount = ("clips count"),
    ClipsGet = ("clips get", ClipId, Count, Version),
    ClipsAdd = ("clips add", ClipId, In, Out, Name),
    ClipsRemove = ("clips remove", ClipId),
    ClipsClear = ("clips clear"),
    TransportInfo = ("transport info"),
    SlotInfo = ("slot info", SlotId),
    SlotSelect = ("slot select", SlotId, VideoFormat),
    SlotUnblock = ("slot unblock", SlotId),
    CacheInfo = ("cache info"),
    DynamicRange = ("dynamic range", PlaybackOverride, RecordOverride),
    Notify = (
        "notify", Transport, Slot, Remote, Configuration, DroppedFrames, DisplayTimecode,
        TimelinePosition, Playrange, Cache, DynamicRange
    ),
    Goto = ("goto", ClipId, Clip, Timeline, Timecode, SlotId),
    Jog = ("jog", Timecode),
    Shuttle = ("shuttle", Speed),
    Remote = ("remote", Enable, Override),
    Configuration = (
        "configuration", AudioInput, VideoInput, FileFormat, AudioCodec, TimecodeInput,
        TimecodePreset, AudioInputChannels, RecordTrigger, RecordPrefix, AppendTimestamp
    ),
    Format = ("format", SlotId, Prepare, Confirm, Name),
    Identify = ("identify", Enable),
    Watchdog = ("watchdog", Period),
}
