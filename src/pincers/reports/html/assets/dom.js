// The page's data, and the only way that elements are made: text never passes through a parser.

const STATUSES = ["covered", "unreachable", "open"];
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const files = data.files.map((file, index) => ({ ...file, index, goals: [], findings: [] }));
const goals = data.goals.map((row, index) => {
  const [file, line, column, start, end, owner, condition, outcome, rank, facts] = row;
  const goal = { index, file: files[file], line, column, start, end, owner, condition, outcome };
  goal.file.goals.push(Object.assign(goal, { rank, status: STATUSES[rank], facts }));
  return goal;
});
const findings = data.findings.map(([file, line, text, test], index) => {
  const finding = { index, file: files[file], line, text, test };
  finding.file.findings.push(finding);
  return finding;
});
const tests = new Map(data.tests.map(([name, values, more]) => [name, { values, more }]));
const calls = new Map(data.calls);

// Controls and the marks that reorder text would make the page show other code than the file has.
const HIDDEN_CHARACTERS = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children.flat()) {
    if (child) made.append(child.nodeType ? child : child.replace(HIDDEN_CHARACTERS, "\ufffd"));
  }
  return made;
}

const mark = (status) => element("i", { class: `mark ${status}` });
const numeral = (number) => number.toLocaleString("en");

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return groups;
}

function goalChip(goal, label) {
  const title = `${goal.condition}: ${goal.outcome}, ${goal.status}`;
  const attributes = { class: `chip ${goal.status}`, title, "aria-label": title };
  const text = label && element("span", {}, label);
  return element("button", { ...attributes, "data-goal": goal.index }, mark(goal.status), text);
}
