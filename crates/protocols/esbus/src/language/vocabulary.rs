//! Every keyword and field, with the shape of what follows it. Their codes are data, and a
//! dialect has those that its table gives a code.

/// The shape of one parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Byte,
    Signed,
    /// High byte first, as are the next two.
    Word,
    /// Signed, in 64ths of play speed.
    Speed,
    Long,
    Time,
    /// A byte that counts from 0 through these names.
    Choice(&'static [&'static str]),
    /// A count, then characters.
    Text,
    /// A count, then the bytes of a bad message.
    Echo,
    ReasonCode,
    KeywordCode,
    /// A field name, or a BEGIN/END list of them.
    Fields,
    /// A field name with its value.
    OneItem,
    /// An item, or a BEGIN/END list of them.
    Items,
    /// A message, or a BEGIN/END list of them.
    Messages,
    /// A count, then these that many times.
    Repeated(&'static [Shape]),
}

use Shape::*;

const SWITCH: Shape = Choice(&["off", "on"]);
const RECORD_MODE: Shape = Choice(&["off", "insert", "assemble"]);
/// Matrix, level, source, destination.
const CROSSPOINT: &[Shape] = &[Byte, Byte, Word, Word];
/// Matrix, level, destination.
const OUTPUT: &[Shape] = &[Byte, Byte, Word];
const COLOUR: &[Shape] = &[Signed, Signed, Signed];

macro_rules! vocabulary {
    ($type:ident { $($variant:ident $name:literal $shapes:expr,)* }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $type { $($variant,)* }

        impl $type {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub(crate) fn shapes(self) -> &'static [Shape] {
                match self { $(Self::$variant => $shapes,)* }
            }
        }
    };
}

vocabulary!(Keyword {
    NoOperation "no_operation" &[],
    CommonReset "common_reset" &[],
    Read "read" &[Fields],
    FieldItemResponse "field_item_response" &[Items],
    TimelineSource "timeline_source" &[Choice(&["internal", "tape"])],
    StartupResponse "startup_response" &[],
    ExecuteProcedure "execute_procedure" &[Byte],
    DefineEvent "define_event" &[Byte, OneItem, Messages],
    ClearEvent "clear_event" &[Byte],
    Error "error" &[ReasonCode, Echo],
    Failure "failure" &[Text],
    TimelineStop "timeline_stop" &[],
    TimelineRun "timeline_run" &[Time],
    UserDefined "user_defined" &[Text],
    Update "update" &[Fields],
    Cycle "cycle" &[Time, Fields],
    Mute "mute" &[],
    SimultaneousRead "simultaneous_read" &[Fields],
    DefineProcedure "define_procedure" &[Byte, Messages],
    DeleteProcedure "delete_procedure" &[Byte],
    RecallProcedure "recall_procedure" &[Byte],
    ProcedureResponse "procedure_response" &[Byte, Messages],
    SimultaneousReadResponse "simultaneous_read_response" &[Items],
    PresetField "preset_field" &[Items],

    Stop "stop" &[],
    VariablePlay "variable_play" &[Speed],
    StandardPlay "standard_play" &[],
    Step "step" &[Signed],
    VisibleFast "visible_fast" &[Speed],
    Shuttle "shuttle" &[Speed],
    Jog "jog" &[Speed],
    ReadySelect "ready_select" &[SWITCH],
    RecordModeSelect "record_mode_select" &[RECORD_MODE],
    Entry "entry" &[],
    Exit "exit" &[],
    TargetSearch "target_search" &[Time],
    PrerollSearch "preroll_search" &[Time],
    FastForward "fast_forward" &[],
    Rewind "rewind" &[],
    Eject "eject" &[],
    Load "load" &[],
    ClearMarks "clear_marks" &[],
    Record "record" &[],
    Preview "preview" &[],
    AutoEdit "auto_edit" &[],
    Review "review" &[],
    FootageSearch "footage_search" &[Long, Byte],

    Connect "connect" CROSSPOINT,
    Disconnect "disconnect" CROSSPOINT,
    SpecificMute "specific_mute" &[Fields],
    ConnectSalvo "connect_salvo" &[Repeated(CROSSPOINT)],
    LockDestination "lock_destination" OUTPUT,
    ProtectDestination "protect_destination" OUTPUT,
    ReleaseDestination "release_destination" OUTPUT,
});

impl Keyword {
    /// Whether it comes from a controlled machine, and so is never answered.
    pub(crate) fn is_response(self) -> bool {
        matches!(
            self,
            Self::FieldItemResponse
                | Self::StartupResponse
                | Self::Error
                | Self::Failure
                | Self::ProcedureResponse
                | Self::SimultaneousReadResponse
        )
    }
}

vocabulary!(Field {
    MachineType "machine_type" &[Byte],
    EquipmentType "equipment_type" &[Text],
    TimeStandard "time_standard" &[Choice(&["24", "25", "29.97", "29.97df", "30", "23.976", "50", "59.94", "59.94df", "60"])],
    TimelineTime "timeline_time" &[Time],
    FineTimelineTime "fine_timeline_time" &[Time, Word],
    ErrorText "error_text" &[Text],
    Local "local" &[SWITCH],

    Ltc "ltc" &[Time],
    Vitc "vitc" &[Time],
    SelectedTapeCode "selected_tape_code" &[Time],
    UserBits "user_bits" &[Long],
    FineTapeCode "fine_tape_code" &[Time, Word],
    TapeTimer "tape_timer" &[Time],
    MotionTally "motion_tally" &[KeywordCode],
    ReadyTally "ready_tally" &[SWITCH],
    TapeSpeed "tape_speed" &[Speed],
    RecordModeTally "record_mode_tally" &[RECORD_MODE],
    ChannelRecordStatus "channel_record_status" &[Byte],
    ChannelRecordMask "channel_record_mask" &[Byte],
    RecordInhibit "record_inhibit" &[SWITCH],
    TimecodeGenerator "timecode_generator" &[Time],
    PrerollDuration "preroll_duration" &[Time],
    InPoint "in_point" &[Time],
    OutPoint "out_point" &[Time],
    ServoLocked "servo_locked" &[SWITCH],
    Cued "cued" &[SWITCH],

    Gauge "gauge" &[Choice(&["35mm", "16mm", "super8", "8mm"])],
    FilmSpeed "film_speed" &[Word],
    Footage "footage" &[Long, Byte],
    Lamp "lamp" &[SWITCH],
    Framing "framing" &[Signed],
    Lift "lift" COLOUR,
    Gamma "gamma" COLOUR,
    Gain "gain" COLOUR,

    MatrixPointer "matrix_pointer" &[Byte],
    LevelPointer "level_pointer" &[Byte],
    SourcePointer "source_pointer" &[Word],
    DestinationPointer "destination_pointer" &[Word],
    SourcesToDestination "sources_to_destination" CROSSPOINT,
    DestinationsToSource "destinations_to_source" CROSSPOINT,
    LevelConfiguration "level_configuration" CROSSPOINT,
    DestinationHold "destination_hold" &[Byte, Byte, Word, Choice(&["free", "locked", "protected"])],
    SourceName "source_name" &[Word, Text],
    DestinationName "destination_name" &[Word, Text],
});
