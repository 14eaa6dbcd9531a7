//! Generates the interfaces of the two standard time types, or those of time itself for 2000.

use crate::sources::Sources;

pub fn generate(sources: &mut Sources) {
    if sources.edition.is_2000() {
        return generate_for_2000(sources);
    }
    for (kind, value) in [("HLAfloat64", "double"), ("HLAinteger64", "long")] {
        let (time, interval) = (format!("{kind}Time"), format!("{kind}Interval"));
        let encoded = format!(
            "int encodedLength();
             void encode(byte[] buffer, int offset) throws CouldNotEncode;
             {value} getValue();"
        );

        let interface = format!(
            "public interface {time} extends LogicalTime<{time}, {interval}> {{
               boolean isInitial();
               boolean isFinal();
               {time} add({interval} interval) throws IllegalTimeArithmetic;
               {time} subtract({interval} interval) throws IllegalTimeArithmetic;
               {interval} distance({time} other);
               int compareTo({time} other);
               {encoded}
             }}"
        );
        sources.add_api(".time", &time, &interface);

        let throws = "throws IllegalTimeArithmetic, InvalidLogicalTimeInterval";
        let interface = format!(
            "public interface {interval} extends LogicalTimeInterval<{interval}> {{
               boolean isZero();
               boolean isEpsilon();
               {interval} add({interval} other) {throws};
               {interval} subtract({interval} other) {throws};
               int compareTo({interval} other);
               {encoded}
             }}"
        );
        sources.add_api(".time", &interval, &interface);

        let interface = format!(
            "public interface {time}Factory extends LogicalTimeFactory<{time}, {interval}> {{
               String NAME = {time:?};
               {time} decodeTime(byte[] buffer, int offset) throws CouldNotDecode;
               {interval} decodeInterval(byte[] buffer, int offset) throws CouldNotDecode;
               {time} makeInitial();
               {time} makeFinal();
               {time} makeTime({value} value);
               {interval} makeZero();
               {interval} makeEpsilon();
               {interval} makeInterval({value} value);
               String getName();
             }}"
        );
        sources.add_api(".time", &format!("{time}Factory"), &interface);
    }
}

fn generate_for_2000(sources: &mut Sources) {
    let of_time = "boolean isInitial(); boolean isFinal();
        LogicalTime add(LogicalTimeInterval interval) throws IllegalTimeArithmetic;
        LogicalTime subtract(LogicalTimeInterval interval) throws IllegalTimeArithmetic;
        LogicalTimeInterval distance(LogicalTime other);";
    let of_interval = "boolean isZero(); boolean isEpsilon();
        LogicalTimeInterval subtract(LogicalTimeInterval other);";
    let kinds = [
        ("LogicalTime", of_time, "Initial", "Final"),
        ("LogicalTimeInterval", of_interval, "Zero", "Epsilon"),
    ];
    for (name, members, first, second) in kinds {
        let interface = format!(
            "public interface {name} extends Comparable, Serializable {{
               {members}
               int compareTo(Object other); boolean equals(Object other); int hashCode();
               String toString(); int encodedLength(); void encode(byte[] buffer, int offset);
             }}"
        );
        sources.add_api("", name, &interface);
        let interface = format!(
            "public interface {name}Factory extends Serializable {{
               {name} decode(byte[] buffer, int offset) throws CouldNotDecode;
               {name} make{first}();
               {name} make{second}();
             }}"
        );
        sources.add_api("", &format!("{name}Factory"), &interface);
    }
}
