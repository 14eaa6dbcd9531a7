//! Generates what HLA 1.3 and IEEE 1516-2000 have alike: the way to a factory, and the stand-ins
//! for vendors' classes.

use crate::folder::Folder;
use crate::sources::lists;

const HLA_13: &str = "hla.rti";
const IEEE_2000: &str = "hla.rti1516";

/// A vendor's classes of time. The interval's has `Interval` after `Time` in its name.
struct Times {
    api: &'static str,
    /// Its name in `drc.hla.older.Vendor`.
    vendor: &'static str,
    class: &'static str,
    /// What follows `get` and `set` in the accessors of a time, and of an interval.
    properties: [&'static str; 2],
    epsilon: &'static str,
    /// Whether the encoding has its length, as four bytes, before it.
    has_length: bool,
    has_factories: bool,
    /// More members of the time, and of the interval. `@` stands for the class.
    members: [&'static str; 2],
}

const PITCH: Times = Times {
    api: HLA_13,
    vendor: "PITCH",
    class: "se.pitch.prti.LogicalTimeDouble",
    properties: ["Value", "Value"],
    epsilon: "Double.MIN_VALUE",
    has_length: false,
    has_factories: false,
    members: ["", ""],
};

const TIMES: [Times; 5] = [
    PITCH,
    Times { api: IEEE_2000, class: "se.pitch.prti1516.LogicalTimeDouble", ..PITCH },
    Times {
        vendor: "PORTICO",
        class: "org.portico.impl.hla13.types.DoubleTime",
        properties: ["Time", "Interval"],
        epsilon: "0.0001",
        has_factories: true,
        members: [
            "public static final double INITIAL = 0, FINAL = Double.MAX_VALUE;",
            "public static final double ZERO = 0, EPSILON = 0.0001;",
        ],
        ..PITCH
    },
    Times {
        api: IEEE_2000,
        vendor: "PORTICO",
        class: "org.portico.impl.hla1516.types.DoubleTime",
        properties: ["Time", "Time"],
        has_length: true,
        has_factories: true,
        ..PITCH
    },
    Times {
        vendor: "CERTI",
        class: "certi.rti.impl.CertiLogicalTime",
        properties: ["Time", "Interval"],
        epsilon: "0.00001",
        has_factories: true,
        members: [
            "public static final @ INITIAL = new @(0), FINAL = new @(Double.MAX_VALUE);",
            "public static final @ ZERO = new @(0), EPSILON = new @(0.00001),
               POSITIVE_INFINITY = new @(Double.MAX_VALUE);",
        ],
        ..PITCH
    },
];

const FACTORIES: [(&str, &str); 3] = [
    (HLA_13, "org.portico.dlc.HLA13RTIFactory"),
    (HLA_13, "certi.rti.jlc.CertiRtiFactory"),
    (IEEE_2000, "org.portico.dlc.HLA1516RTIFactory"),
];

/// Pitch's names for `NullFederateAmbassador`.
const NULL_AMBASSADORS: [(&str, &str); 2] = [
    (HLA_13, "se.pitch.prti.FederateAmbassador_Impl"),
    (IEEE_2000, "se.pitch.prti1516.FederateAmbassadorImpl"),
];

/// The statement that a service begins with, if it is one that connects.
pub fn opening(method: &str) -> &'static str {
    let opens = "createFederationExecution destroyFederationExecution joinFederationExecution";
    if lists(opens, method) { "connectIfImmediate();" } else { "" }
}

pub fn generate(folder: &mut Folder) {
    for api in [HLA_13, IEEE_2000] {
        entry_points(folder, api);
    }
    let interface = "public interface RtiFactory {
        RTIambassador getRtiAmbassador() throws RTIinternalError;
        String RtiName();
        String RtiVersion();
    }";
    folder.add("hla.rti1516.jlc.RtiFactory", &[IEEE_2000], interface);
    for times in &TIMES {
        times.add(folder, false);
        times.add(folder, true);
    }
    for (api, class) in FACTORIES {
        let members = format!("public @() {{ super({class:?}); }}");
        add(folder, api, class, &format!("extends drc.{api}.Factory"), &members);
    }
    for (api, class) in NULL_AMBASSADORS {
        let parent = format!("extends {api}.jlc.NullFederateAmbassador");
        add(folder, api, class, &parent, "static { Vendor.PITCH.note(); }");
    }
}

/// Adds a public class, whose simple name stands in the members as `@`.
fn add(folder: &mut Folder, api: &str, class: &str, parents: &str, members: &str) {
    let name = class.rsplit('.').next().unwrap_or(class);
    let declaration = format!("public class @ {parents} {{\n{members}\n}}").replace('@', name);
    folder.add(class, &[api, "drc.hla.older"], &declaration);
}

fn entry_points(folder: &mut Folder, api: &str) {
    // The agent puts this in place of the program's own.
    let members = format!(
        "public static RtiFactory getRtiFactory(String className) throws RTIinternalError {{
           return new drc.{api}.Factory(className);
         }}
         public static RtiFactory getRtiFactory() throws RTIinternalError {{
           return getRtiFactory(null);
         }}
         public static Map<String, String> getAvailableRtis() throws RTIinternalError {{
           return new HashMap<>(Collections.singletonMap(\"drc\", \"drc.{api}.Factory\"));
         }}"
    );
    add(folder, api, &format!("{api}.jlc.RtiFactoryFactory"), "", &members);

    let members = "public LogicalTimeFactory _timeFactory;
        public LogicalTimeIntervalFactory _intervalFactory;
        public @(LogicalTimeFactory times, LogicalTimeIntervalFactory intervals) {
          _timeFactory = times;
          _intervalFactory = intervals;
        }";
    let parents = if api == HLA_13 { "" } else { "implements Serializable" };
    add(folder, api, &format!("{api}.MobileFederateServices"), parents, members);
}

impl Times {
    fn add(&self, folder: &mut Folder, is_interval: bool) {
        let Self { api, vendor, epsilon, .. } = self;
        let interval = self.class.replace("Time", "TimeInterval");
        let (class, kind) =
            if is_interval { (interval.as_str(), "TimeInterval") } else { (self.class, "Time") };
        let mut members = format!(
            "private static final long serialVersionUID = 1;
             static {{ Vendor.{vendor}.note(); }}
             public @() {{ super(0); }}
             public @(double value) {{ super(value); }}
             protected LogicalTimeInterval interval(double value) {{ return new {interval}(value); }}
             {}\n",
            self.members[usize::from(is_interval)]
        );
        if is_interval {
            members += &format!("protected double epsilon() {{ return {epsilon}; }}\n");
        } else if *api == IEEE_2000 {
            members += "protected LogicalTime time(double value) { return new @(value); }\n";
        }
        let property = self.properties[usize::from(is_interval)];
        if property != "Value" {
            members += &format!(
                "public double get{property}() {{ return getValue(); }}
                 public void set{property}(double value) {{ setValue(value); }}\n"
            );
        }
        if self.has_length {
            members += "public int encodedLength() { return 12; }
                public void encode(byte[] buffer, int offset) {
                  drc.hla.BigEndian.write(8, buffer, offset, 4);
                  super.encode(buffer, offset + 4);
                }";
        }
        let parents = format!("extends drc.{api}.Float{kind} implements StandIn");
        add(folder, api, class, &parents, &members);
        if self.has_factories {
            self.add_factory(folder, class, kind);
        }
    }

    fn add_factory(&self, folder: &mut Folder, class: &str, kind: &str) {
        let marks = match kind {
            "Time" => [("Initial", "0"), ("Final", "Double.MAX_VALUE")],
            _ => [("Zero", "0"), ("Epsilon", self.epsilon)],
        };
        let skipped = if self.has_length { 4 } else { 0 };
        let mut members = format!(
            "public static final @ INSTANCE = new @();
             public Logical{kind} decode(byte[] buffer, int offset) throws CouldNotDecode {{
               double value = FloatValue.decodeValue(buffer, offset + {skipped});
               if (Double.isNaN(value)) throw new CouldNotDecode(\"no time is at offset \" + offset);
               return new {class}(value);
             }}\n"
        );
        for (mark, value) in marks {
            members +=
                &format!("public Logical{kind} make{mark}() {{ return new {class}({value}); }}\n");
        }
        let parents = format!("implements Logical{kind}Factory");
        add(folder, self.api, &format!("{class}Factory"), &parents, &members);
    }
}
