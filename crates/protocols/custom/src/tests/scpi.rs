use super::*;

fn converse(exchanges: &[(&str, &str)]) {
    let mut rig = shipped("scpi");
    for (request, reply) in exchanges {
        let ending = if reply.is_empty() { "" } else { "\n" };
        assert_eq!(
            say(&mut rig, 0, &format!("{request}\r\n")),
            format!("{reply}{ending}"),
            "{request}"
        );
    }
    assert_eq!((&rig.violations[..], &rig.notices[..]), (&[][..], &[][..]));
}

#[test]
fn the_supply() {
    converse(&[
        ("VOLT 7;VOLT?", "7.000000E+00"),
        (":source:voltage:level 12 V;:CURR 50mA; OUTP ON", ""),
        ("MEAS:VOLT?;*OPC?;CURR?;:OUTP?", "5.000000E+00;1;5.000000E-02;1"),
        ("SOUR:VOLT MAX;CURR 1;VOLT?;CURR? MAX", "3.000000E+01;5.000000E+00"),
        ("*RST;VOLT?;OUTP?", "0.000000E+00;0"),
        ("DATA #15a\n;b ;DATA?", "#15a\n;b "),
        ("SYST:ERR?", "0,\"No error\""),
    ]);
}

#[test]
fn the_error_queue_and_the_status_registers() {
    converse(&[
        ("*IDN?", "Ghostrack,PS-305,0,1.0"),
        ("*ESR?;*ESR?;*STB?;*TST?", "128;0;0;0"),
        ("*ESE 48;*SRE 96;*ESE?;*SRE?", "48;32"),
        ("VOLT 31;VOLT x;VOLT;VOLTS?", ""),
        ("*STB?;*ESR?;*STB?", "100;48;4"),
        ("SYST:ERR?;ERR?", "-222,\"Data out of range\";-104,\"Data type error\""),
        ("SYST:ERR:NEXT?;NEXT?", "-109,\"Missing parameter\";-113,\"Undefined header\""),
        (&"X;".repeat(21), ""),
        (
            &format!("SYST:ERR:COUN?{}", ";NEXT?".repeat(20)),
            &format!("20{};-350,\"Queue overflow\"", ";-113,\"Undefined header\"".repeat(19)),
        ),
        ("X;*CLS;*WAI;*OPC;*ESR?;SYST:ERR:COUN?", "1;0"),
    ]);
}
