// Navigation. The address holds the whole state, so that links and the back button work.

const view = new SourceView(byId("code"), byId("map"));
let chosen = {};

function route() {
  const query = new URLSearchParams(location.hash.slice(1));
  const pick = (items, key) => items[Number.parseInt(query.get(key))];
  const goal = pick(goals, "goal");
  const finding = pick(findings, "finding");
  const file = (goal ?? finding)?.file ?? pick(files, "file");
  const line = (goal ?? finding)?.line ?? Number(query.get("line"));
  chosen = { goal, finding, file, line };
  byId("overview").hidden = Boolean(file);
  byId("source").hidden = !file;
  byId("to-overview").setAttribute("aria-current", !file);
  byId("to-source").setAttribute("aria-current", Boolean(file));
  if (!file) return;
  byId("to-source").href = location.hash;
  byId("file").value = file.index;
  const rows = goal ? goalPanel(goal) : finding ? findingPanel(finding) : emptyPanel();
  byId("panel").replaceChildren(...rows);
  byId("panel").classList.toggle("empty", !goal && !finding);
  view.open(file);
  view.reveal(line, goal);
}

// Steps within the source view replace one another, so that "back" leads to the overview.
function go(state) {
  if (chosen.file && state) location.replace(`#${state}`);
  else location.hash = state;
  route();
}

function step(direction, status) {
  const { goal, file, line } = chosen;
  const ahead = (other) => other.file.index > file.index || (other.file === file && other.line >= line);
  const first = file ? goals.findIndex(ahead) : 0;
  const from = goal ? goal.index : (first < 0 ? goals.length : first) - (direction > 0);
  for (let count = 1; count <= goals.length; count++) {
    const next = goals.at((from + direction * count) % goals.length);
    if (!status || next.status === status) return go(`goal=${next.index}`);
  }
}

function nextFinding() {
  if (findings.length) go(`finding=${((chosen.finding?.index ?? -1) + 1) % findings.length}`);
}

function closePanel() {
  if (chosen.file) go(`file=${chosen.file.index}&line=${chosen.line}`);
}

function switchTheme() {
  const root = document.documentElement.dataset;
  const dark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.theme = dark ? "light" : "dark";
}

const KEYS = new Map(
  Object.entries({
    n: () => step(1, "open"),
    N: () => step(-1, "open"),
    u: () => step(1, "unreachable"),
    U: () => step(-1, "unreachable"),
    c: () => step(1, "covered"),
    C: () => step(-1, "covered"),
    j: () => step(1),
    k: () => step(-1),
    f: nextFinding,
    o: () => go(""),
    t: switchTheme,
    Escape: closePanel,
    "?": () => byId("keys").showModal(),
    "/": () => {
      go("");
      byId("filter").focus();
    },
  }),
);

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input") || byId("keys").open;
  if (typing || event.ctrlKey || event.metaKey || event.altKey || !KEYS.has(event.key)) return;
  event.preventDefault();
  KEYS.get(event.key)();
});

byId("source").addEventListener("click", (event) => {
  const target = event.target.closest("[data-goal], [data-finding], [data-next], [data-close]");
  if (!target) return;
  const { goal, finding, next } = target.dataset;
  if (goal) go(`goal=${goal}`);
  else if (finding) go(`finding=${finding}`);
  else if (next) step(1, next);
  else closePanel();
});

for (const file of files) byId("file").append(element("option", { value: file.index }, file.name));
byId("file").addEventListener("change", (event) => go(`file=${event.target.value}`));
byId("theme").addEventListener("click", switchTheme);
byId("show-keys").addEventListener("click", KEYS.get("?"));
window.addEventListener("hashchange", route);
new FileTable(byId("files"));
route();
