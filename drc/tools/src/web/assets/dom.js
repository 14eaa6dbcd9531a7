// Names, values and output come from federates, so they are only ever set as text.

export const byId = (id) => document.getElementById(id);

/** Reuses the children of `parent`, so that a click or a selection survives a refresh. */
export function fill(parent, tag, items, update) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  items.forEach((item, index) => {
    update(parent.children[index] ?? parent.appendChild(document.createElement(tag)), item, index);
  });
}

export function show(element, text, className = element.className) {
  if (element.children.length > 0 || element.textContent !== text) element.textContent = text;
  element.className = className;
}

/** Options are pairs of a value and a label. The first is chosen if `value` is none of them. */
export function fillSelect(select, options, value) {
  fill(select, "option", options, (option, [value, label]) => {
    option.value = value;
    show(option, label);
  });
  select.selectedIndex = Math.max(
    0,
    options.findIndex((option) => option[0] === value),
  );
}

/** A cell is a text, or a list of parts: texts, or objects with `text`, `click` and `kind`. */
function fillCell(cell, content) {
  const parts = [content ?? []]
    .flat()
    .map((part) => (part.text === undefined ? { text: String(part) } : part));
  const tag = parts.some((part) => part.click) ? "button" : "span";
  if (cell.firstElementChild && cell.firstElementChild.localName !== tag) cell.replaceChildren();
  fill(cell, tag, parts, (element, { text, click = null, kind = "" }) => {
    show(element, text, click ? `link ${kind}` : kind);
    element.onclick = click;
  });
}

/** A title that ends with `#` is that of a column of numbers. */
export function fillTable(table, titles, rows, whenEmpty) {
  const kind = (index) => (titles[index].endsWith("#") ? "numeric" : "");
  table.createCaption().textContent = rows.length > 0 ? "" : whenEmpty;
  fill(table.createTHead(), "tr", rows.length > 0 ? [titles] : [], (row) =>
    fill(row, "th", titles, (cell, title, index) =>
      show(cell, title.replace(/#$/, ""), kind(index)),
    ),
  );
  fill(table.tBodies[0] ?? table.createTBody(), "tr", rows, (row, cells) =>
    fill(row, "td", cells, (cell, content, index) => {
      cell.className = kind(index);
      fillCell(cell, content);
    }),
  );
}

/** Empties a drawing, and returns a function that adds a shape, with its text or its tooltip. */
export function redraw(svg) {
  svg.replaceChildren();
  return function add(tag, attributes, text) {
    const shape = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    if (tag === "text") shape.textContent = text;
    else if (text) shape.appendChild(add("title", {})).textContent = text;
    return shape;
  };
}

export const short = (number) => String(Number(number.toPrecision(6)));

export const range = (values) =>
  values.reduce(
    ([least, most], it) => [Math.min(least, it), Math.max(most, it)],
    [Infinity, -Infinity],
  );

/** What the user has chosen. It lives in the address, so a reload keeps it. */
export const choice = (name) => new URLSearchParams(location.hash.slice(1)).get(name) ?? "";

export function choose(changes) {
  const all = new URLSearchParams(location.hash.slice(1));
  for (const [name, value] of Object.entries(changes)) {
    if (value) all.set(name, value);
    else all.delete(name);
  }
  history.replaceState(null, "", `#${all}`);
  dispatchEvent(new Event("hashchange"));
}
