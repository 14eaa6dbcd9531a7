//! Measures how the RTI's costs grow, with no sockets in between. It prints a line of JSON a figure.
//!
//! | Case | Variants | Figure |
//! |---|---|---|
//! | `objects` | `100000` | memory for objects with 30 owned attributes and 4 subscribers |
//! | `model` | `1`, `10` | time to create a federation from a model of so many times RPR's size |
//! | `regions` | `100`, `10000` | time for an update that misses so many regions and meets one |
//! | `federates` | `8`, `256` | time for each message delivered in lockstep |

use std::fmt::Write;
use std::time::Instant;

use bytes::Bytes;
use rti::{ClientId, Rti};
use rti_protocol::{Call, body, messages as m};

const ROUNDS: usize = 7;

fn main() {
    // This is first, so that no memory that was freed earlier is used again.
    print("objects", 100_000, "MB", &mut [megabytes_of_objects(100_000)]);
    compare("model", "ms", [1, 10], model_loading);
    compare("regions", "µs", [100, 10_000], updating_among_regions);
    compare("federates", "ns", [8, 256], lockstep);
}

/// Prepares a case at two sizes, and measures them in turns.
fn compare<F: FnMut() -> f64>(case: &str, unit: &str, sizes: [u32; 2], prepare: fn(u32) -> F) {
    let mut variants = sizes.map(|size| (size, prepare(size), Vec::new()));
    for _ in 0..ROUNDS {
        variants.iter_mut().for_each(|(_, measure, samples)| samples.push(measure()));
    }
    let [small, large] =
        variants.map(|(size, _, mut samples)| print(case, size, unit, &mut samples));
    println!("{case}: {} costs {:.2} times as much as {}", sizes[1], large / small, sizes[0]);
}

/// Gives the median.
fn print(case: &str, variant: u32, unit: &str, samples: &mut [f64]) -> f64 {
    samples.sort_by(f64::total_cmp);
    let [min, median, max] = [0, samples.len() / 2, samples.len() - 1].map(|at| samples[at]);
    let figures = format!(r#""median":{median:.3},"min":{min:.3},"max":{max:.3}"#);
    println!(r#"{{"case":"{case}","variant":"{variant}",{figures},"unit":"{unit}"}}"#);
    median
}

fn megabytes_of_objects(count: usize) -> f64 {
    let before = resident_megabytes();
    let mut federation = Federation::new(5, 30);
    federation.publish(0);
    (1..5).for_each(|member| federation.subscribe(member));
    for _ in 0..count {
        federation.register(0);
        assert_eq!(federation.drain(), 4, "each subscriber discovers each object");
    }
    resident_megabytes() - before
}

fn resident_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this runs on Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"));
    line.and_then(|size| size.trim().parse::<f64>().ok()).expect("Linux tells the size") / 1000.0
}

/// RPR FOM 2.0 has 63 object classes with 311 attributes, and 78 interaction classes with 277
/// parameters. Most of its text is data types and prose.
fn model_loading(times: u32) -> impl FnMut() -> f64 {
    let prose = format!("<semantics>{}</semantics>", "What this stands for. ".repeat(8));
    let members = |tag: &str, class: u32, count: u32| {
        let member = |number| {
            let data_type =
                format!("<dataType>Type{}</dataType>", (class + number) % (300 * times));
            format!("<{tag}><name>M{class}_{number}</name>{data_type}{prose}</{tag}>")
        };
        (0..count).map(member).collect::<String>()
    };
    let tree = |tag: &str, root: &str, member: &str, classes: u32, count: u32| {
        let mut xml = format!("<{tag}><name>{root}</name>");
        for class in 0..classes * times {
            write!(xml, "<{tag}><name>C{class}</name>{}", members(member, class, count)).unwrap();
            if class % 3 == 2 {
                xml += &format!("</{tag}>").repeat(3);
            }
        }
        xml + &format!("</{tag}>")
    };
    let enumerators: String = (0..20)
        .map(|it| format!("<enumerator><name>Choice{it}</name><value>{it}</value></enumerator>"))
        .collect();
    let data_type = |number| {
        format!(
            "<enumeratedData><name>Type{number}</name><representation>HLAinteger32BE\
             </representation>{prose}{enumerators}</enumeratedData>"
        )
    };
    let create = creation(&format!(
        "<objects>{}</objects><interactions>{}</interactions>\
         <dataTypes><enumeratedDataTypes>{}</enumeratedDataTypes></dataTypes>",
        tree("objectClass", "HLAobjectRoot", "attribute", 63, 5),
        tree("interactionClass", "HLAinteractionRoot", "parameter", 78, 4),
        (0..300 * times).map(data_type).collect::<String>(),
    ));
    move || {
        let mut rti = Rti::default();
        call(&mut rti, 0, &m::ConnectRequest {});
        let start = Instant::now();
        call(&mut rti, 0, &create);
        start.elapsed().as_secs_f64() * 1e3
    }
}

/// The subscriber's regions tile a square, so each dimension alone would rule out few of them.
fn updating_among_regions(count: u32) -> impl FnMut() -> f64 {
    const UPDATES: usize = 10_000;
    let mut federation = Federation::new(2, 1);
    let side = count.isqrt();
    let middle = (side / 2 * 10, side / 2 * 10);
    // The square's middle tile is the one that is met, so one more lies beside the square.
    for tile in 0..=count {
        let attributes_and_regions = federation.region(1, (tile % side * 10, tile / side * 10));
        let object_class = federation.class.clone();
        let subscription = m::SubscribeObjectClassAttributesWithRegionsRequest {
            object_class,
            attributes_and_regions,
            active: true,
        };
        call(&mut federation.rti, 1, &subscription);
    }
    federation.publish(0);
    let object_instance = federation.register(0);
    let attributes_and_regions = federation.region(0, middle);
    let update = body::call(&m::UpdateAttributeValuesRequest {
        object_instance: object_instance.clone(),
        attribute_values: federation.values(),
        user_supplied_tag: Bytes::new(),
    });
    let association =
        m::AssociateRegionsForUpdatesRequest { object_instance, attributes_and_regions };
    call(&mut federation.rti, 0, &association);
    federation.drain();
    move || {
        let start = Instant::now();
        for _ in 0..UPDATES {
            federation.rti.call(ClientId(0), &update);
            assert_eq!(federation.drain(), 1, "the update is reflected once");
        }
        start.elapsed().as_secs_f64() * 1e6 / UPDATES as f64
    }
}

/// Each federate sends one 64-byte update to all the others, and then advances.
fn lockstep(count: u32) -> impl FnMut() -> f64 {
    let count = u64::from(count);
    let mut federation = Federation::new(count, 1);
    let encode = |time: u64| Bytes::copy_from_slice(&time.to_be_bytes());
    let join_in = |member| {
        federation.publish(member);
        federation.subscribe(member);
        let lookahead = Some(m::LogicalTimeInterval { data: encode(1) });
        call(&mut federation.rti, member, &m::EnableTimeRegulationRequest { lookahead });
        call(&mut federation.rti, member, &m::EnableTimeConstrainedRequest {});
        federation.register(member)
    };
    let objects: Vec<_> = (0..count).map(join_in).collect();
    federation.drain();
    let (steps, mut now) = (200_000 / (count * count), 0);
    move || {
        let start = Instant::now();
        for _ in 0..steps {
            now += 1;
            let time = Some(m::LogicalTime { data: encode(now) });
            for (member, object) in (0..).zip(&objects) {
                let update = m::UpdateAttributeValuesWithTimeRequest {
                    object_instance: object.clone(),
                    attribute_values: federation.values(),
                    user_supplied_tag: Bytes::new(),
                    time: time.clone(),
                };
                call(&mut federation.rti, member, &update);
                call(
                    &mut federation.rti,
                    member,
                    &m::TimeAdvanceRequestRequest { time: time.clone() },
                );
            }
            assert_eq!(federation.drain() as u64, count * count, "all reflect, and are granted");
        }
        start.elapsed().as_secs_f64() * 1e9 / (steps * count * (count - 1)) as f64
    }
}

fn call<C: Call>(rti: &mut Rti, client: u64, call: &C) -> C::Reply {
    let response = rti.call(ClientId(client), &body::call(call));
    body::decode_reply(&response).unwrap().unwrap_or_else(|refusal| panic!("{refusal:?}"))
}

fn creation(content: &str) -> m::CreateFederationExecutionWithTimeRequest {
    let xml = format!(
        "<objectModel xmlns='http://standards.ieee.org/IEEE1516-2025'>{content}</objectModel>"
    );
    let file = m::FileFomModule { name: "scale.xml".into(), content: xml.into() };
    m::CreateFederationExecutionWithTimeRequest {
        federation_name: "scale".into(),
        fom_module: Some(m::FomModule { source: Some(m::fom_module::Source::File(file)) }),
        logical_time_implementation_name: "HLAinteger64Time".into(),
    }
}

/// A federation with one object class in a plane.
struct Federation {
    rti: Rti,
    class: Option<m::ObjectClassHandle>,
    attributes: m::AttributeHandleSet,
    plane: [m::DimensionHandle; 2],
}

impl Federation {
    fn new(members: u64, attributes: usize) -> Self {
        let names: Vec<_> = (0..attributes).map(|number| format!("A{number}")).collect();
        let declare =
            |name| format!("<attribute><name>{name}</name><order>TimeStamp</order></attribute>");
        let create = creation(&format!(
            "<objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Unit</name>\
             <dimensions><dimension>X</dimension><dimension>Y</dimension></dimensions>{}\
             </objectClass></objectClass></objects><dimensions><dimension><name>X</name>\
             </dimension><dimension><name>Y</name></dimension></dimensions>",
            names.iter().map(declare).collect::<String>()
        ));
        let mut rti = Rti::default();
        for member in 0..members {
            call(&mut rti, member, &m::ConnectRequest {});
            if member == 0 {
                call(&mut rti, member, &create);
            }
            let federation_name = create.federation_name.clone();
            let join = m::JoinFederationExecutionRequest { federation_name, ..Default::default() };
            call(&mut rti, member, &join);
        }
        let lookup = m::GetObjectClassHandleRequest { object_class_name: "Unit".into() };
        let class = call(&mut rti, 0, &lookup).result;
        let attribute_handle = names.into_iter().filter_map(|attribute_name| {
            let lookup =
                m::GetAttributeHandleRequest { object_class: class.clone(), attribute_name };
            call(&mut rti, 0, &lookup).result
        });
        let attributes = m::AttributeHandleSet { attribute_handle: attribute_handle.collect() };
        let plane = ["X", "Y"].map(|name| {
            let lookup = m::GetDimensionHandleRequest { dimension_name: name.into() };
            call(&mut rti, 0, &lookup).result.unwrap()
        });
        Self { rti, class, attributes, plane }
    }

    fn publish(&mut self, member: u64) {
        let (object_class, attributes) = (self.class.clone(), Some(self.attributes.clone()));
        let publication = m::PublishObjectClassAttributesRequest { object_class, attributes };
        call(&mut self.rti, member, &publication);
    }

    fn subscribe(&mut self, member: u64) {
        let (object_class, attributes) = (self.class.clone(), Some(self.attributes.clone()));
        let subscription = m::SubscribeObjectClassAttributesRequest { object_class, attributes };
        call(&mut self.rti, member, &subscription);
    }

    fn register(&mut self, member: u64) -> Option<m::ObjectInstanceHandle> {
        let registration = m::RegisterObjectInstanceRequest { object_class: self.class.clone() };
        call(&mut self.rti, member, &registration).result
    }

    /// A new 10 by 10 region, paired with all attributes.
    fn region(
        &mut self,
        member: u64,
        (x, y): (u32, u32),
    ) -> Option<m::AttributeSetRegionSetPairList> {
        let dimensions = Some(m::DimensionHandleSet { dimension_handle: self.plane.to_vec() });
        let region = call(&mut self.rti, member, &m::CreateRegionRequest { dimensions }).result;
        for (dimension, lower) in self.plane.clone().into_iter().zip([x, y]) {
            let bounds = m::SetRangeBoundsRequest {
                region: region.clone(),
                dimension: Some(dimension),
                range_bounds: Some(m::RangeBounds { lower, upper: lower + 10 }),
            };
            call(&mut self.rti, member, &bounds);
        }
        let regions = Some(m::RegionHandleSet { region_handle: Vec::from_iter(region) });
        call(
            &mut self.rti,
            member,
            &m::CommitRegionModificationsRequest { regions: regions.clone() },
        );
        let attribute_set = Some(self.attributes.clone());
        let pair = m::AttributeSetRegionSetPair { attribute_set, region_set: regions };
        Some(m::AttributeSetRegionSetPairList { attribute_set_region_set_pair: vec![pair] })
    }

    /// 64 bytes for the first attribute.
    fn values(&self) -> Option<m::AttributeHandleValueMap> {
        let attribute_handle = self.attributes.attribute_handle.first().cloned();
        let value =
            m::AttributeHandleValue { attribute_handle, value: Bytes::from_static(&[7; 64]) };
        Some(m::AttributeHandleValueMap { attribute_handle_value: vec![value] })
    }

    /// Counts the callbacks.
    fn drain(&mut self) -> usize {
        std::iter::from_fn(|| self.rti.poll_output()).count()
    }
}
