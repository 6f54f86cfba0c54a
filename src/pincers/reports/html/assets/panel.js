// What the side panel says about the chosen goal or finding.

function goalPanel(goal) {
  const siblings = goal.file.goals.filter(
    (other) =>
      other.line === goal.line && other.column === goal.column && other.condition === goal.condition,
  );
  const chips = siblings.map((other) => {
    const chip = goalChip(other, other.outcome);
    chip.classList.toggle("chosen", other === goal);
    return chip;
  });
  return [
    panelHeading(goal.status, `${goal.file.name}:${goal.line}:${goal.column} in ${goal.owner}`),
    element("pre", {}, goal.condition),
    element("div", { class: "outcomes" }, chips),
    goal.facts.flatMap((index) => factRows(...data.facts[index])),
  ].flat();
}

function findingPanel(finding) {
  return [
    panelHeading("finding", `${finding.file.name}:${finding.line}`),
    element("pre", {}, finding.text),
    factRows("Test", finding.test, "test"),
  ].flat();
}

function emptyPanel() {
  const hint = (status, text) => element("li", {}, mark(status), element("b", {}, status), text);
  const hints = [
    hint("covered", ": a test shows it"),
    hint("unreachable", ": it is proved that no run can"),
    hint("open", ": neither, so far"),
    hint("finding", ": a test crashes, fails or hangs"),
  ];
  return [
    element("p", {}, "Choose a marked outcome to see its test, its proof or what is in the way."),
    element("ul", { class: "hints" }, hints),
    element("p", { class: "muted" }, "T and F are a condition's true and false outcomes."),
  ];
}

function panelHeading(status, place) {
  const close = element("button", { "data-close": "" }, "Close");
  return [
    element("h2", { class: status }, mark(status), status, close),
    element("p", { class: "muted" }, place),
  ];
}

function factRows(label, text, style, rows) {
  const heading = element("h3", {}, label);
  if (style === "test") return [heading, element("code", {}, text), ...testRows(text)];
  if (style === "table") return [heading, truthTable(rows)];
  if (style === "code") return [heading, element("pre", {}, text)];
  const look = { warning: "alert severe", caution: "alert" }[style] ?? "prose";
  return [heading, element("p", { class: look }, text)];
}

function truthTable([[, ...header], ...rows]) {
  const cells = (tag, texts) => texts.map((text) => element(tag, {}, text));
  const body = rows.map(([status, ...texts]) =>
    element("tr", { title: status }, cells("td", [mark(status), ...texts])),
  );
  const head = element("tr", {}, cells("th", ["", ...header]));
  return element("div", { class: "truth" }, element("table", {}, head, body));
}

function testRows(name) {
  if (calls.has(name)) return [element("pre", {}, calls.get(name))];
  const test = tests.get(name);
  if (!test) return [element("p", { class: "muted" }, "Its file is missing.")];
  const values = test.values.map((value) => element("li", {}, value));
  return [
    element("h3", {}, test.more ? `First ${values.length} inputs` : "Inputs"),
    values.length ? element("ol", { class: "inputs" }, values) : element("p", {}, "It reads none."),
    ...(data.replay ? factRows("Run it", `${data.replay} ${name}`, "code") : []),
  ];
}
