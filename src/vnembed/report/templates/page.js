// Users' text enters the page through textContent only.
"use strict";

const byId = (id) => document.getElementById(id);
const { hosts, linkIds, requests, failures } = JSON.parse(byId("data").textContent);
const svg = document.querySelector(".substrate");
const labelGroups = [...svg.querySelectorAll(".labels")].map((group) => ({
  group,
  labels: [...group.querySelectorAll("text")].map((text) => ({ text, x: Number(text.getAttribute("x")), y: Number(text.getAttribute("y")), near: true })),
}));
const circles = svg.querySelectorAll("[data-view='0'] [data-host]");
const links = new Map([...svg.querySelectorAll("[data-link]")].map((link) => [Number(link.dataset.link), link]));
const centre = (host) => ({ cx: circles[host].cx.baseVal.value, cy: circles[host].cy.baseVal.value });
const tiered = "tiered" in svg.dataset;
const dense = hosts.length >= 200; // Too many to tell apart without zooming.
const ROWS = 200;
const state = { chosen: null, place: null, rows: ROWS };

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

// The list of requests.

const outcome = (request) => (request.nodes ? "embedded" : "rejected");
const wordsOf = (request) => [outcome(request), request.reason, ...(request.tags ?? [])];
const backupsOf = (request) => request.edges.flatMap((edge) => edge.backup ?? []);
const routesOf = (request) => (request.nodes ? [...request.edges, ...backupsOf(request)] : []);

function showList() {
  const word = byId("search").value.trim().toLowerCase();
  const named = (request) => request.id.toLowerCase().includes(word) || wordsOf(request).includes(word);
  const found = requests.filter((request) => named(request) && (!state.place || state.place.holds(request)));
  const list = byId("list");
  list.replaceChildren();
  for (const request of found.slice(0, state.rows)) {
    const row = add(list, "button", { class: outcome(request), "aria-pressed": request === state.chosen });
    add(row, "span", { class: "name" }, request.id);
    const words = [...(request.tags ?? []), ...(request.nodes ? [] : ["rejected"])];
    if (words.length) add(row, "small", {}, words.join(", "));
    add(row, "span", {}, request.profit);
    row.request = request;
    row.onclick = () => choose(request === state.chosen ? null : request);
  }
  if (found.length > state.rows) {
    add(list, "button", { class: "more" }, `Show more (${found.length - state.rows} left)`).onclick = () => {
      state.rows += 5 * ROWS;
      showList();
    };
  }
  if (!found.length) add(list, "p", { class: "note" }, "No requests.");
  byId("place").hidden = !state.place;
  byId("place").textContent = state.place ? `✕ ${state.place.name}: ${found.length} of ${requests.length}` : "";
}

function filterBy(place) {
  Object.assign(state, { place, rows: ROWS });
  showList();
  if (!state.chosen) showOverlay();
}

function placeAt(target) {
  const mark = target.closest("[data-host], [data-link]");
  if (!mark) return null;
  const at = Number(mark.dataset.host ?? mark.dataset.link);
  return mark.dataset.host
    ? { name: `On ${hosts[at]}`, holds: (request) => request.nodes?.some((node) => node.host === at) }
    : { name: `Over link ${linkIds[at] ?? `#${at}`}`, holds: (request) => routesOf(request).some((route) => route.links.includes(at)) };
}

// The chosen request.

function choose(request) {
  state.chosen = request;
  showDetail(request);
  if (dense && request?.nodes?.length) frame(request);
  else showOverlay();
  const list = byId("list");
  for (const row of list.querySelectorAll("[aria-pressed]")) {
    row.setAttribute("aria-pressed", row.request === request);
    const bottom = row.request === request ? row.offsetTop + row.offsetHeight : 0;
    if (bottom > list.scrollTop + list.clientHeight) list.scrollTop = bottom - list.clientHeight;
  }
}

function showDetail(request) {
  const detail = byId("detail");
  detail.replaceChildren();
  detail.hidden = !request;
  if (!request) return;
  add(detail, "h3", {}, request.id);
  add(detail, "p", { class: "note" }, request.facts);
  if (request.nodes && backupsOf(request).length) add(detail, "p", { class: "note backup" }, "Backup paths are dashed.");
  if (request.former) add(detail, "p", { class: "note former" }, "What it has left is orange.");
  if (!request.nodes) return void add(detail, "p", {}, `Rejected (${request.reason}): ${request.detail}`);
  const table = add(detail, "table");
  const addRow = (tag, cells, notes = []) => {
    const row = add(table, "tr");
    for (const cell of cells) add(row, tag, {}, cell);
    for (const note of notes) add(row.children[1], "small", {}, note);
  };
  for (const chain of request.chains ?? []) detail.insertBefore(add(detail, "p", { class: "chain" }, `Chain ${chain.id}: latency ${chain.latency}`), table);
  addRow("th", ["Node", "Host", "Demand"]);
  for (const node of request.nodes) addRow("td", [node.id, hosts[node.host], node.demand], node.notes);
  if (request.edges.length) addRow("th", ["Edge", "Path", "Demand"]);
  for (const edge of request.edges) {
    const path = edge.hosts.map((host) => hosts[host]).join(" → ");
    addRow("td", [edge.id, edge.links.length ? path : `within ${path}`, edge.demand], edge.notes);
  }
  for (const rule of request.rules ?? []) add(detail, "p", { class: "note" }, rule);
}

function showOverlay() {
  svg.querySelector(".overlay")?.remove();
  const request = state.chosen;
  const failure = state.place?.failure;
  const focused = Boolean(request?.nodes || request?.former || failure);
  svg.classList.toggle("focused", focused);
  if (!focused) return;
  const overlay = add(svg, "g", { class: "overlay" });
  const pixel = 1 / svg.getScreenCTM().a;
  const trace = (kind, routes, { width = 4, dashes = 0, radius = () => 4 * pixel } = {}) => {
    for (const link of new Set(routes.flatMap((route) => route.links))) {
      if (!links.has(link)) continue; // A loop is not drawn.
      add(overlay, "path", { class: kind, d: links.get(link).dataset.route, "stroke-width": width * pixel, "stroke-dasharray": dashes * pixel });
    }
    for (const host of new Set(routes.flatMap((route) => route.hosts))) {
      add(overlay, "circle", { class: kind, ...centre(host), r: radius(host), "stroke-width": 2 * pixel });
    }
  };
  if (failure) trace("failed", [failure], { width: 7, radius: (host) => circles[host].r.baseVal.value + 2 * pixel });
  if (request?.former) trace("former", [request.former], { dashes: 3, radius: () => 7 * pixel });
  if (!request?.nodes) return;
  trace("backup", backupsOf(request), { dashes: 7 });
  trace("working", request.edges);
  addBadges(overlay, request, pixel);
}

function addBadges(overlay, request, pixel) {
  const guests = new Map();
  for (const node of request.nodes) guests.set(node.host, [...(guests.get(node.host) ?? []), node.id]);
  const taken = [];
  for (const [host, names] of guests) {
    const { cx, cy } = centre(host);
    add(overlay, "circle", { class: "used", cx, cy, r: 6 * pixel });
    const joined = names.join(", ");
    const caption = joined.length <= 16 ? joined : names.length > 1 ? `${names.length} nodes` : `${joined.slice(0, 15)}…`;
    const badge = add(overlay, "g");
    const plate = add(badge, "rect", { y: -10, height: 20, rx: 10, stroke: "#fff", "stroke-width": 1.5 });
    const width = Math.max(20, add(badge, "text", { "font-size": 11 }, caption).getComputedTextLength() + 14);
    plate.setAttribute("x", -width / 2);
    plate.setAttribute("width", width);
    // A badge steps aside from the others as far as it can while it still touches its host.
    const spots = [[0, 0], [-width / 2, 0], [width / 2, 0], [0, 14], [0, -14]].map(([dx, dy]) => (
      { x: cx / pixel + dx, y: cy / pixel + dy, width }
    ));
    const apart = (a, b) => Math.abs(a.x - b.x) > (a.width + b.width) / 2 || Math.abs(a.y - b.y) > 20;
    const spot = spots.find((spot) => taken.every((other) => apart(spot, other))) ?? spots[0];
    taken.push(spot);
    badge.setAttribute("transform", `scale(${pixel}) translate(${spot.x} ${spot.y})`);
  }
}

// Zooming and panning.

const view = svg.viewBox.baseVal;
const sheet = { width: view.width, height: view.height };
const pointAt = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());

function moveTo(x, y) {
  view.x = Math.max(0, Math.min(x, sheet.width - view.width));
  view.y = Math.max(0, Math.min(y, sheet.height - view.height));
  showLabels();
}

// Only the labels in view are displayed: laying out thousands takes the browser a second at each zoom.
function showLabels() {
  const { x, y, width, height } = view;
  for (const { group, labels } of labelGroups) {
    const size = Number(group.getAttribute("font-size"));
    const legible = (size * sheet.width) / width >= 7;
    group.setAttribute("display", legible ? "inline" : "none");
    for (const label of legible ? labels : []) {
      const near = Math.abs(label.x - x - width / 2) < width / 2 + 6 * size && Math.abs(label.y - y - height / 2) < height / 2 + size;
      if (near !== label.near) label.text.setAttribute("display", near ? "inline" : "none");
      label.near = near;
    }
  }
}

function zoom(factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const level = Math.max(1, Math.min(40, (factor * sheet.width) / view.width));
  const shrink = sheet.width / level / view.width;
  view.width = sheet.width / level;
  view.height = sheet.height / level;
  moveTo(about.x - (about.x - view.x) * shrink, about.y - (about.y - view.y) * shrink);
  svg.classList.toggle("zoomed", level > 1);
  showOverlay();
}

function frame(request) {
  // In tiers, a path over the top would leave no room to zoom.
  const visited = tiered ? [] : routesOf(request).flatMap((route) => route.hosts);
  const points = [...new Set([...request.nodes.map((node) => node.host), ...visited, ...(request.former?.hosts ?? [])])].map(centre);
  const [xs, ys] = [points.map((point) => point.cx), points.map((point) => point.cy)];
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const radius = circles[request.nodes[0].host].r.baseVal.value;
  const margin = tiered ? Math.min(40 * radius, 110) : 30 * radius;
  zoom(Math.min(view.width / (right - left + margin), view.height / (bottom - top + margin)));
  moveTo((left + right - view.width) / 2, (top + bottom - view.height) / 2);
}

let grip = null;
svg.onpointerdown = (event) => (grip = { at: pointAt(event), x: event.clientX, y: event.clientY, moved: false });
svg.onpointermove = (event) => {
  if (!grip || !event.buttons) return;
  grip.moved ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 4;
  const now = pointAt(event);
  if (grip.moved) moveTo(view.x + grip.at.x - now.x, view.y + grip.at.y - now.y);
};
svg.onclick = (event) => {
  if (!grip?.moved) {
    filterBy(placeAt(event.target));
    choose(null);
  }
  grip = null;
};
svg.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return; // The plain wheel scrolls the page.
  event.preventDefault();
  zoom(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 150), pointAt(event));
}, { passive: false });
byId("zoom-in").onclick = () => zoom(1.6);
byId("zoom-out").onclick = () => zoom(1 / 1.6);
byId("zoom-reset").onclick = () => zoom(0);
byId("search").oninput = () => filterBy(state.place);
byId("place").onclick = () => filterBy(null);
document.onkeydown = (event) => void (event.key === "Escape" && choose(null));

// Buttons outside the list: the map's colourings, and the requests and failures in the tables.

function showView(view) {
  for (const part of document.querySelectorAll("[data-view]")) part.setAttribute("display", part.dataset.view === view ? "inline" : "none");
  for (const button of document.querySelectorAll("[data-show]")) button.setAttribute("aria-pressed", button.dataset.show === view);
}

function showFailure(failure) {
  const hit = new Set(failure.requests.map((position) => requests[position]));
  choose(null);
  filterBy({ name: failure.name, holds: (request) => hit.has(request), failure });
}

document.onclick = (event) => {
  const { show, request, failure } = event.target.dataset ?? {};
  if (show) showView(show);
  if (request) choose(requests[request]);
  if (failure) showFailure(failures[failure]);
  if (request || failure) byId("map").scrollIntoView({ block: "nearest" });
};

function followAddress() {
  const id = new URLSearchParams(location.hash.slice(1)).get("request");
  choose(requests.find((request) => request.id === id) ?? null);
}
window.onhashchange = followAddress;
showList();
followAddress();
