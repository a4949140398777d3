"use strict";

// Before the body is read, so that the later rows of a long table are never laid out.
document.documentElement.classList.add("scripted");

const PAGE = 100;
const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));

// Gives a long table a button for more rows. Returns a function that shows the first of the rows not hidden.
function paginate(table) {
  const rows = [...table.tBodies[0].rows].filter(row => !row.classList.contains("undecided"));
  const more = Object.assign(document.createElement("button"), { className: "more" });
  let count;
  const show = (wanted = PAGE) => {
    count = wanted;
    const matching = rows.filter(row => !row.hidden);
    matching.forEach((row, index) => row.classList.toggle("later", index >= count));
    more.textContent = `Show more (${matching.length - count} left)`;
    more.hidden = matching.length <= count;
  };
  more.addEventListener("click", () => show(count * 4));
  table.after(more);
  show();
  return show;
}

function setUpFilters(showFirst) {
  const [search, verdict, hazard, shown, form] = ["search", "verdict", "hazard", "shown", "filters"].map(id => document.getElementById(id));
  const rows = [...document.querySelectorAll("#matrix > tbody > tr")];
  const isUnder = (id, parent) => id === parent || id.startsWith(parent + ".");
  const apply = () => {
    const wanted = search.value.toLowerCase();
    for (const row of rows) {
      row.hidden = (wanted !== "" && !row.textContent.toLowerCase().includes(wanted))
        || (verdict.value !== "" && row.dataset.verdict !== verdict.value)
        || (hazard.value !== "" && !row.dataset.hazards.split(" ").some(id => isUnder(id, hazard.value)));
    }
    shown.textContent = `${rows.filter(row => !row.hidden).length} of ${rows.length} rules`;
    showFirst();
  };
  form.addEventListener("input", apply);
  form.addEventListener("submit", event => event.preventDefault());
  form.hidden = false;
  apply();
}

// Gives a trace its buttons and its own copy of the chart, when it is first opened.
function addStepper(trace) {
  const [timing, columns] = [trace.querySelector(".timing"), [...trace.querySelectorAll("th[data-states]")]];
  if (trace.querySelector(".stepper") || columns.length === 0) return;
  const bar = add(trace, "div", { className: "stepper" });
  const back = add(bar, "button", { className: "back", textContent: "\u2190 Earlier" });
  const next = add(bar, "button", { className: "next", textContent: "Later \u2192" });
  const caption = add(bar, "output");
  const chart = document.querySelector(`#chart-${trace.dataset.chart} .scroll`);
  if (chart) add(trace, "figure").append(chart.cloneNode(true));
  let at;
  const show = index => {
    const column = columns[at = index];
    const { states, transitions, caption: text } = column.dataset;
    for (const cell of timing.querySelectorAll(".now")) cell.classList.remove("now");
    for (const row of column.closest("table").rows) row.cells[column.cellIndex].classList.add("now");
    for (const state of trace.querySelectorAll("[data-state]")) state.classList.toggle("now", states.split(" ").includes(state.dataset.state));
    for (const edge of trace.querySelectorAll("[data-transition]")) edge.classList.toggle("now", transitions.split(" ").includes(edge.dataset.transition));
    caption.textContent = `Reaction ${column.firstElementChild.textContent}${text && ": " + text}`;
    back.disabled = at === 0;
    next.disabled = at === columns.length - 1;
    const [own, names, view] = [column, timing.firstElementChild, timing].map(part => part.getBoundingClientRect());
    timing.scrollLeft += Math.min(own.left - names.right, Math.max(own.right - view.right, 0));
  };
  back.addEventListener("click", () => show(at - 1));
  next.addEventListener("click", () => show(at + 1));
  columns.forEach((column, index) => column.addEventListener("click", () => show(index)));
  const breaking = columns.findIndex(column => column.classList.contains("breaks"));
  show(breaking < 0 ? columns.length - 1 : breaking);
}

function setUpTraces() {
  let printing = [];
  for (const trace of document.querySelectorAll(".trace")) {
    trace.addEventListener("toggle", () => trace.open && !printing.includes(trace) && addStepper(trace));
    if (trace.open) addStepper(trace);
  }
  // Paper cannot be clicked.
  addEventListener("beforeprint", () => {
    printing = [...document.querySelectorAll("section:not(#witnesses) details:not([open], .formula)")];
    printing.forEach(details => details.open = true);
  });
  addEventListener("afterprint", () => printing.splice(0).forEach(details => details.open = false));
}

// A link may lead into something that is folded or filtered away.
function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (!target) return;
  for (let part = target; part; part = part.parentElement) if (part instanceof HTMLDetailsElement) part.open = true;
  target.classList.remove("later");
  target.hidden = false;
  target.scrollIntoView();
}

addEventListener("DOMContentLoaded", () => {
  const pagers = new Map([...document.querySelectorAll("table.long")].map(table => [table.id, paginate(table)]));
  setUpFilters(pagers.get("matrix"));
  setUpTraces();
  addEventListener("hashchange", reveal);
  reveal();
});
