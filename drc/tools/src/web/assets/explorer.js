// Classes, objects and traffic. The journals are read only while one of these views is open.

import { byId, choice, choose, fill, fillSelect, fillTable, show } from "./dom.js";
import { drawPlot } from "./plot.js";
import { ask } from "./server.js";

const FLOWS_A_PAGE = 50;
/** A journal that is being written is always a few records ahead. */
const FAR_BEHIND = 10_000;

const count = (number) => number.toLocaleString("en");
const has = (text, part) => text.toLowerCase().includes(part.trim().toLowerCase());

let answer = null;
let isAsking = false;
let isOutdated = false;

function declarers(all) {
  const alike = Map.groupBy(
    all,
    ({ attributes, remark }) => attributes.join(", ") + (remark ? ` (${remark})` : ""),
  );
  return [...alike].flatMap(([detail, some]) => [
    { text: some.map(({ federate }) => federate).join(", "), kind: "line" },
    { text: detail.trim(), kind: "line faint" },
  ]);
}

function drawClasses({ object_classes, interaction_classes, findings }) {
  fill(byId("mismatches"), "li", findings, (item, text) => show(item, text, "waiting"));
  const search = choice("classes");
  const isFound = ({ path, name, publishers, subscribers }) =>
    [path, name, ...[...publishers, ...subscribers].map((it) => it.federate)].some((it) =>
      has(it, search),
    );
  const shown = (classes) =>
    classes.filter((it) => (it.is_used || choice("unused")) && isFound(it));
  const row = (it) => [
    // Without its superclasses above it, a class needs its whole name.
    search ? it.path || it.name : { text: "\u2003".repeat(it.depth) + it.name, kind: "tree" },
    declarers(it.publishers),
    declarers(it.subscribers),
  ];
  const objects = ({ objects, path }) =>
    objects > 0
      ? {
          text: count(objects),
          click: () => choose({ view: "objects", class: path, page: "", search: "" }),
        }
      : null;
  const rows = shown(object_classes).map((it) => [...row(it), objects(it)]);
  fillTable(
    byId("object-classes"),
    ["Object class", "Publishers", "Subscribers", "Objects#"],
    rows,
    "No object class.",
  );
  const interactions = shown(interaction_classes).map((it) => [...row(it), null]);
  fillTable(
    byId("interaction-classes"),
    ["Interaction class", "Publishers", "Subscribers", ""],
    interactions,
    "No interaction class.",
  );
}

function drawPager([label, previous, next], text, { page, pages }, name) {
  show(byId(label), `${text}, page ${count(page)} of ${count(pages)}`);
  [byId(previous).disabled, byId(next).disabled] = [page <= 1, page >= pages];
  byId(previous).onclick = () => choose({ [name]: page - 1 });
  byId(next).onclick = () => choose({ [name]: page + 1 });
}

function drawObjects({ overview, objects, object, plot }) {
  const classes = overview.object_classes
    .filter((it) => it.is_used && it.path)
    .map(({ path }) => [path, path]);
  fillSelect(byId("class"), [["", "All classes"], ...classes], choice("class"));
  drawPager(["found", "previous", "next"], `${count(objects.found)} found`, objects, "page");
  const title = ({ name, is_deleted }) => name + (is_deleted ? " (deleted)" : "");
  const rows = objects.objects.map((it) => [
    {
      text: title(it),
      click() {
        choose({ object: it.handle, plot: it.attributes.flatMap(({ numbers }) => numbers)[0] });
        scrollTo(0, 0);
      },
    },
    it.class,
    it.owners.join(", "),
    it.attributes
      .filter(({ value }) => value !== null)
      .map(({ name, value }) => `${name}: ${value}`)
      .join(", "),
  ]);
  fillTable(byId("objects"), ["Object", "Class", "Owners", "Latest values"], rows, "No object.");

  byId("object").hidden = !object;
  if (!object) return;
  show(byId("object-name"), `${title(object)}, of class ${object.class}`);
  const attributes = object.attributes.map(({ name, owner, time, value, numbers }) => [
    name,
    owner,
    time,
    value,
    numbers.map((text) => ({ text, click: () => choose({ plot: text }) })),
  ]);
  fillTable(
    byId("attributes"),
    ["Attribute", "Owner", "Time#", "Latest value", "Plot"],
    attributes,
    "No attribute is known.",
  );
  drawPlot(plot);
}

function drawTraffic({ points, traffic }) {
  const stages = points.toReversed().map(({ label, is_synchronized, achieved, awaited }) => {
    return [
      label,
      is_synchronized ? "synchronized" : "open",
      achieved.join(", "),
      awaited.join(", "),
    ];
  });
  fillTable(
    byId("points"),
    ["Label", "State", "Achieved by", "Waits for"],
    stages,
    "None has been announced.",
  );
  const flows = traffic.filter(
    ({ from, to }) => has(from, choice("flows")) || has(to ?? "", choice("flows")),
  );
  const pages = Math.max(1, Math.ceil(flows.length / FLOWS_A_PAGE));
  const page = Math.max(1, Math.min(pages, Number(choice("flow-page")) || 1));
  drawPager(
    ["flows", "earlier-flows", "later-flows"],
    `${count(flows.length)} rows`,
    { page, pages },
    "flow-page",
  );
  const rows = flows
    .slice((page - 1) * FLOWS_A_PAGE, page * FLOWS_A_PAGE)
    .map(({ from, to, updates, interactions, bytes }) => {
      return [
        from,
        to ?? { text: "sent in all", kind: "faint" },
        ...[updates, interactions, bytes].map(count),
      ];
    });
  fillTable(
    byId("traffic"),
    ["From", "To", "Updates#", "Interactions#", "Bytes of values#"],
    rows,
    "Nothing has been sent.",
  );
}

function draw(trouble) {
  for (const view of document.querySelectorAll(".explorer"))
    view.classList.toggle("empty", !answer);
  const { federation, federations = [], notes = [], unread = 0 } = answer?.overview ?? {};
  const behind =
    unread > FAR_BEHIND ? `Reading the journals: ${count(unread)} records are not shown yet.` : "";
  show(byId("reading"), trouble || (answer ? behind : "Reading the journals…"));
  byId("federations").hidden = federations.length < 2;
  fillSelect(
    byId("federations"),
    federations.map((name) => [name, name]),
    federation,
  );
  fill(byId("notes"), "li", notes, (item, text) => show(item, text, "remark"));
  for (const [id, name] of Object.entries(SEARCHES)) {
    if (byId(id) !== document.activeElement) byId(id).value = choice(name);
  }
  byId("unused").checked = choice("unused") !== "";
  if (!answer) return;
  if (choice("view") === "classes") drawClasses(answer.overview);
  else if (choice("view") === "objects") drawObjects(answer);
  else drawTraffic(answer.overview);
}

/** `obstacle` says why drc cannot be asked, if so. */
export async function drawExplorer(obstacle) {
  if (obstacle) return draw(obstacle);
  isOutdated = true;
  if (isAsking) return;
  for (isAsking = true; isOutdated;) {
    isOutdated = false;
    const names = [
      "federation",
      ...(choice("view") === "objects" ? ["class", "search", "object", "plot"] : []),
    ];
    const wish = new URLSearchParams(names.filter(choice).map((name) => [name, choice(name)]));
    wish.set("page", Math.max(1, Number.parseInt(choice("page")) || 1));
    const got = await ask(`explore?${wish}`).catch((error) => error);
    if (!(got instanceof Error)) answer = got;
    draw(got instanceof Error ? `This is not up to date: ${got.message}` : "");
    isOutdated ||= got.is_starting && !document.hidden && choice("view") !== "";
  }
  isAsking = false;
}

const SEARCHES = { search: "search", "class-search": "classes", "traffic-search": "flows" };
for (const [id, name] of Object.entries(SEARCHES)) {
  byId(id).oninput = ({ target }) => choose({ [name]: target.value, page: "", "flow-page": "" });
}
byId("class").onchange = ({ target }) => choose({ class: target.value, page: "" });
byId("unused").onchange = ({ target }) => choose({ unused: target.checked && "yes" });
byId("federations").onchange = ({ target }) =>
  choose({ federation: target.value, object: "", class: "" });
byId("close").onclick = () => choose({ object: "", plot: "" });
