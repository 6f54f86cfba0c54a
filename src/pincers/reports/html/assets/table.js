// The overview's table of files and their functions, which can be sorted and filtered.

const FIRST_ROWS = 40;

// Each part of a file that was not judged counts as one open goal.
function tableRow(name, href, members, unjudged = 0) {
  const row = { name, href, covered: 0, unreachable: 0, open: unjudged };
  for (const goal of members) row[goal.status]++;
  const possible = row.covered + row.open;
  return { ...row, coverage: possible ? (100 * row.covered) / possible : 100 };
}

class FileTable {
  constructor(section) {
    this.limit = FIRST_ROWS;
    this.files = files.map((file) => ({
      ...tableRow(file.name, `#file=${file.index}`, file.goals, file.unjudged),
      functions: [...grouped(file.goals, (goal) => goal.owner)].map(([name, members]) =>
        tableRow(name, `#file=${file.index}&line=${members[0].line}`, members),
      ),
    }));
    for (const button of section.querySelectorAll("[data-sort]")) {
      button.addEventListener("click", () => this.sort(button.dataset.sort, button.parentNode));
    }
    byId("filter").addEventListener("input", () => this.draw());
    byId("more-rows").addEventListener("click", () => {
      this.limit *= 10;
      this.draw();
    });
    this.draw();
  }

  sort(key, header) {
    const order = header.getAttribute("aria-sort");
    const ascending = order ? order === "descending" : !STATUSES.includes(key);
    for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const compare = (a, b) => ((a[key] > b[key]) - (a[key] < b[key])) * (ascending ? 1 : -1);
    this.files.sort(compare);
    for (const file of this.files) file.functions.sort(compare);
    this.draw();
  }

  // Every file gets its row before any function does.
  draw() {
    const wanted = byId("filter").value.toLowerCase();
    const matches = (row) => row.name.toLowerCase().includes(wanted);
    const share = Math.floor(this.limit / this.files.length);
    const rows = document.createDocumentFragment();
    let left = 0;
    for (const file of this.files) {
      const functions = matches(file) ? file.functions : file.functions.filter(matches);
      if (!matches(file) && !functions.length) continue;
      const shown = functions.slice(0, wanted ? this.limit : share);
      left += functions.length - shown.length;
      rows.append(rowElement(file, "file"));
      for (const row of shown) rows.append(rowElement(row, "function"));
    }
    byId("rows").replaceChildren(rows);
    byId("more-rows").hidden = !left;
    byId("more-rows").textContent = `Show more functions (${numeral(left)} left)`;
  }
}

function rowElement(row, kind) {
  const parts = STATUSES.filter((status) => row[status]).map((status) =>
    element("i", { class: status, style: `flex-grow: ${row[status]}` }),
  );
  const coverage = row.open ? Math.min(row.coverage, 99.9) : 100;
  return element(
    "tr",
    { class: kind },
    element("td", {}, element("a", { href: row.href }, row.name)),
    element("td", { class: "wide" }, element("div", { class: "bar" }, parts)),
    STATUSES.map((key) => element("td", { class: row[key] ? "" : "muted" }, numeral(row[key]))),
    element("td", {}, row.covered + row.open ? `${coverage.toFixed(1)}%` : "–"),
  );
}
