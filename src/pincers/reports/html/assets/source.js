// The source view. Chunks of lines are filled as they near the screen.

const LINE_HEIGHT = 22;
const CHUNK = 100;
const FILLED_AT_ONCE = 30; // chunks, so that the browser's own search works in ordinary files
const MAP_SLOTS = 250;
const SHORT_OUTCOMES = new Map(
  Object.entries({ true: "T", false: "F", reached: "", case: "", independent: "" }),
);

class SourceView {
  constructor(code, map) {
    this.code = code;
    this.map = map;
    this.observer = new IntersectionObserver(
      (entries) => entries.forEach((entry) => entry.isIntersecting && this.fill(entry.target)),
      { root: code, rootMargin: "1500px" },
    );
    map.addEventListener("click", (event) => {
      const share = (event.clientY - map.getBoundingClientRect().top) / map.clientHeight;
      code.scrollTop = share * code.scrollHeight - code.clientHeight / 2;
    });
  }

  open(file) {
    if (file === this.file) return;
    this.file = file;
    this.lines = file.text.split("\n");
    this.commented = commentedLines(this.lines);
    this.goalsAt = grouped(file.goals, (goal) => goal.line);
    this.findingsAt = grouped(file.findings, (finding) => finding.line);
    this.observer.disconnect();
    this.code.replaceChildren();
    this.code.scrollTo(0, 0);
    this.code.style.setProperty("--digits", String(this.lines.length).length);
    for (let first = 0; first < this.lines.length; first += CHUNK) {
      const chunk = element("div", { class: "chunk", "data-first": first });
      chunk.style.height = `${Math.min(CHUNK, this.lines.length - first) * LINE_HEIGHT}px`;
      this.code.append(chunk);
      if (this.lines.length <= CHUNK * FILLED_AT_ONCE) this.fill(chunk);
      else this.observer.observe(chunk);
    }
    this.drawMap();
  }

  // Marks a line, and a goal on it, and scrolls only as far as is needed to show them.
  reveal(line, goal) {
    this.code.querySelector(".current")?.classList.remove("current");
    this.code.querySelector(".chosen")?.classList.remove("chosen");
    const chunk = this.code.children[Math.floor((line - 1) / CHUNK)];
    if (!chunk) return;
    this.fill(chunk);
    const row = chunk.children[(line - 1) % CHUNK];
    row?.classList.add("current");
    const top = (line - 1) * LINE_HEIGHT - this.code.scrollTop;
    if (top < LINE_HEIGHT || top > this.code.clientHeight - 3 * LINE_HEIGHT) {
      this.code.scrollTop += top - this.code.clientHeight / 3;
    }
    const chip = goal && row?.querySelector(`.chip[data-goal="${goal.index}"]`);
    if (!chip) return;
    chip.classList.add("chosen");
    this.code.scrollLeft = chip.offsetLeft + chip.offsetWidth + 48 - this.code.clientWidth;
  }

  fill(chunk) {
    if (chunk.firstChild) return;
    const first = Number(chunk.dataset.first);
    const last = Math.min(first + CHUNK, this.lines.length);
    for (let line = first + 1; line <= last; line++) chunk.append(this.row(line));
  }

  row(line) {
    const found = this.findingsAt.get(line) ?? [];
    const status = found.length ? "finding" : (STATUSES[this.file.lines[line]] ?? "");
    const link = { class: "number", href: `#file=${this.file.index}&line=${line}`, tabindex: -1 };
    const number = element("a", { ...link, title: status }, String(line), mark(status));
    const chips = found.map(({ index, text }) => {
      const attributes = { class: "chip finding", "data-finding": index };
      return element("button", attributes, mark("finding"), element("span", {}, text));
    });
    const text = element("span", {}, this.pieces(line), chips);
    return element("div", { class: `line ${status}` }, number, text);
  }

  // The line's text, cut wherever its token, its condition or a goal's chip requires.
  pieces(line) {
    const text = this.lines[line - 1];
    const here = this.goalsAt.get(line) ?? [];
    const units = utf16Offsets(text);
    const tokens = tokenClasses(text, this.commented[line - 1]);
    const owners = new Int32Array(text.length).fill(-1);
    for (const goal of [...here].sort((a, b) => a.rank - b.rank)) {
      owners.fill(goal.index, units(goal.start), units(goal.end));
    }
    const chipsAt = grouped(here, (goal) => (goal.end > goal.start ? units(goal.end) : text.length));
    const pieces = [];
    for (let start = 0, end = 0; end <= text.length; end++) {
      const same = tokens[end] === tokens[start] && owners[end] === owners[start];
      if (same && !chipsAt.has(end)) continue;
      pieces.push(piece(text.slice(start, end), TOKEN_CLASSES[tokens[start]], goals[owners[start]]));
      for (const goal of chipsAt.get(end) ?? []) {
        pieces.push(goalChip(goal, SHORT_OUTCOMES.get(goal.outcome) ?? goal.outcome));
      }
      start = end;
    }
    return pieces;
  }

  drawMap() {
    const slots = new Map();
    const span = Math.max(this.lines.length, this.code.clientHeight / LINE_HEIGHT);
    const note = (line, status) => slots.set(Math.floor(((line - 0.6) / span) * MAP_SLOTS), status);
    for (const status of ["unreachable", "open"]) {
      for (const goal of this.file.goals) if (goal.status === status) note(goal.line, status);
    }
    for (const finding of this.file.findings) note(finding.line, "finding");
    const ticks = [...slots].map(([slot, status]) =>
      element("i", { class: status, style: `top: ${(100 * slot) / MAP_SLOTS}%` }),
    );
    this.map.replaceChildren(...ticks);
  }
}

function piece(text, token, goal) {
  if (!goal) return token ? element("span", { class: token }, text) : text;
  const attributes = { class: `${token} condition ${goal.status}`, "data-goal": goal.index };
  return element("span", attributes, text);
}

// Goals count characters, and JavaScript's strings count UTF-16 units.
function utf16Offsets(text) {
  if (!/[\ud800-\udbff]/.test(text)) return (offset) => offset;
  const characters = [...text];
  return (offset) => characters.slice(0, offset).join("").length;
}
