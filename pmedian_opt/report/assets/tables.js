// The key figures and the tables.

const PLANS_PER_PAGE = 50;

/** A column is its title, a function from an item to a cell's content, and maybe a class. */
function fillTable(table, columns, items, attributesOf = () => ({})) {
  const present = columns.filter(Boolean);
  const head = present.map(([title, , kind]) => html("th", { scope: "col", class: kind }, title));
  const rows = items.map((item) => {
    const cells = present.map(([, content, kind], at) =>
      html(at ? "td" : "th", { scope: at ? undefined : "row", class: kind }, content(item)),
    );
    return html("tr", attributesOf(item), cells);
  });
  table.replaceChildren(html("thead", {}, html("tr", {}, head)), html("tbody", {}, rows));
}

const userText = (text) => html("bdi", {}, text);
const tag = (text, strong) => html("span", { class: strong ? "tag strong" : "tag" }, text);
const swatch = (colour) => html("i", { class: "square", style: `background:${colour}` });
const bar = (share) =>
  html("span", { class: "bar" }, html("span", { style: `width:${100 * clamp(share, 0, 1)}%` }));
const number = (value) => html("span", { title: inFull(value) }, compact(value));
const valueNumber = (name, value) =>
  html("span", { title: isShare(name) ? percent(value, 10) : inFull(value) }, valueText(name, value));
const regretNumber = (value) => valueNumber("max_regret", value);
const nameList = (sites) =>
  siteNames(sites).flatMap((name, at) => [at ? "; " : "", userText(name)]);

function change(value, before) {
  if (value === before) return "same";
  const size = before > 0 ? percent(Math.abs(value / before - 1)) : compact(value);
  const isLess = value < before;
  return html("span", { class: isLess ? "better" : "worse" }, `${isLess ? "−" : "+"}${size}`);
}

const SERVICE_TITLES = {
  demand: "Demand",
  covered: `Within ${data.radius}`,
  worst: "In the worst scenario",
  mean: "Mean trip",
  p90: "90% within",
  longest: "Longest trip",
  lost: "No route",
  unserved: "Unserved",
  diverted: "Past the nearest site",
  use: "Fullest site",
  opening: "Opening cost",
  nearer: "Gets nearer",
  farther: "Gets farther",
};

const figure = (title, value, ...notes) =>
  html(
    "div",
    {},
    html("dt", {}, title),
    [value, ...notes].map((x) => x && html("dd", {}, x)),
  );

function showFigures(point) {
  const cost = expectation(point.costs);
  const costToday = today && expectation(today.costs);
  const served = (key, ...notes) =>
    point.service[key] &&
    figure(
      SERVICE_TITLES[key],
      point.service[key],
      today?.service[key] && `Today: ${today.service[key]}`,
      ...notes,
    );
  const { worst, change: moves } = point.service;
  const figures = [
    served("covered", worst && `At worst: ${worst}`),
    ...["mean", "p90", "longest", "lost", "unserved", "diverted", "use", "opening"].map((key) => served(key)),
    // With one scenario no plan of the front has any regret.
    ...(hasRegrets && scenarios.length > 1 ? regretFigures(point) : []),
    figure(
      scenarios.length > 1 ? "Expected cost" : "Cost",
      number(cost),
      today && `Today: ${compact(costToday)}`,
      today && ["Change: ", change(cost, costToday)],
    ),
  ];
  byId("figures").replaceChildren(...figures.filter(Boolean));
  byId("moves").hidden = !moves;
  byId("moves").textContent = moves ? `Against today, ${moves}.` : "";
  showChanges(point);
}

const costChange = (point) =>
  change(point.value.expected_cost, forerunnerOf(point).value.expected_cost);

function showChanges(point) {
  const before = forerunnerOf(point);
  byId("changes").hidden = !before;
  if (!before) return;
  const [opened, closed] = [sitesOnlyIn(point, before), sitesOnlyIn(before, point)];
  byId("changes").replaceChildren(
    html(
      "span",
      {},
      `Beside ${before.name}, the cost is `,
      costChange(point),
      opened.length && [". It opens ", ...nameList(opened)],
      closed.length && [". It closes ", ...nameList(closed)],
      ".",
    ),
  );
}

function regretFigures(point) {
  const kept = upTo(scenarios.length).filter((k) => point.kept[k]);
  // Today's plan is judged on the same scenarios, or setting some aside would pass for a gain.
  const todays = (value) => `Today: ${regretText(value)}`;
  return [
    figure(
      "Expected regret",
      regretNumber(point.value.expected_regret),
      today && todays(sum(kept.map((k) => chances[k] * today.regrets[k]))),
    ),
    figure(
      "Maximum regret",
      regretNumber(point.value.max_regret),
      today && todays(largest(kept.map((k) => today.regrets[k]))),
      data.setsAside && `Of all ${scenarios.length}: ${regretText(largest(point.regrets))}`,
    ),
    data.setsAside &&
      figure(
        "Reliability",
        percent(point.value.reliability),
        `${kept.length} of ${counted(scenarios.length, "scenario")}`,
      ),
  ];
}

function showGroups(point) {
  const columns = Object.entries(SERVICE_TITLES)
    .filter(([key]) => point.groups.some((group) => group[key]))
    .map(([key, title]) => [title, (at) => point.groups[at][key] ?? ""]);
  const name = ["Group", (at) => userText(data.groups[at]), "text"];
  byId("groups-title").textContent = `${point.name} by group`;
  fillTable(byId("groups"), [name, ...columns], upTo(data.groups.length));
}

function showSites(point) {
  const loads = clients && loadsOf(point, state.scenario);
  const order = upTo(point.sites.length);
  if (loads) order.sort((a, b) => loads[b].share - loads[a].share);
  const most = loads && (loads[order[0]].share || 1);
  const site = (at) => data.sites[point.sites[at]];
  const openToday = new Set(today?.sites);
  const isNew = (at) => today && !openToday.has(point.sites[at]);
  const label = (at) => [
    data.map && swatch(siteColour(point.sites[at])),
    userText(site(at).name),
    " ",
    isNew(at) && tag("new", true),
  ];
  const share = (at) => [`${fixed(100 * loads[at].share, 1)}%`, bar(loads[at].share / most)];
  const scenario = scenarios[state.scenario];
  const when = scenario ? ` in scenario ${shortened(scenario.name, 24)}` : "";
  const full = (at) => clients && fillingOf(point, state.scenario, at);
  const loadTitle = when || scenarios.length === 1 ? `Load${when}` : "Most load";
  const use = (at) => [`${fixed(100 * full(at).use, 1)}%`, bar(full(at).use)];
  const columns = [
    ["Site", label, "text"],
    order.some((at) => site(at).id !== site(at).name) && ["Id", (at) => shortened(site(at).id, 24)],
    // Both sets of columns would not fit.
    loads && !full(0) && ["Clients", (at) => fixed(loads[at].clients, 0)],
    loads && !full(0) && [`Share of demand${when}`, share],
    full(0) && [loadTitle, (at) => number(full(at).load)],
    full(0) && ["Capacity", (at) => (full(at).most === null ? "no limit" : number(full(at).most))],
    full(0) && ["Use", use],
  ];
  byId("sites-title").textContent = `Sites of ${point.name}`;
  fillTable(byId("sites"), columns, order);

  const open = new Set(point.sites);
  const closed = [...openToday].filter((each) => !open.has(each));
  byId("closed").hidden = !closed.length;
  byId("closed").replaceChildren(
    html("span", {}, "Open today, but not in this plan: ", nameList(closed)),
  );
}

// The bars keep one scale for all plans, so that they can be compared.
const largestRegret = largest(points.map((point) => largest(point.regrets))) || 1;

function showScenarios(point) {
  const unit = data.distanceUnit && ` (${data.distanceUnit})`;
  const [ours, before] = [point, today].map(
    (plan) => plan && clients && scenarios.map((_, k) => serviceIn(plan, k)),
  );
  const absent = (k) => (data.totalDemand[k] > 0 ? "no route" : "no demand");
  const distance = (of, k) => (of[k].mean === undefined ? absent(k) : number(of[k].mean));
  const covered = (of, k) => (of[k].covered === undefined ? absent(k) : percent(of[k].covered));
  const isWorst = (k) => point.value.max_regret > 0 && point.regrets[k] === point.value.max_regret;
  const remark = (k) => (!point.kept[k] ? tag("set aside") : isWorst(k) && tag("worst", true));
  const columns = [
    ["Scenario", (k) => [userText(scenarios[k].name), " ", remark(k)], "text"],
    ["Probability", (k) => percent(chances[k])],
    ["Cost", (k) => number(point.costs[k])],
    hasRegrets && [
      "Regret",
      (k) => [regretNumber(point.regrets[k]), bar(point.regrets[k] / largestRegret)],
    ],
    data.bands.length && [SERVICE_TITLES.covered, (k) => covered(ours, k)],
    clients && [`Mean distance${unit}`, (k) => distance(ours, k)],
    today && ["Today's cost", (k) => number(today.costs[k]), "parted"],
    today && hasRegrets && ["Today's regret", (k) => regretNumber(today.regrets[k])],
    today && data.bands.length && ["Covered today", (k) => covered(before, k)],
    today && clients && ["Today's mean distance", (k) => distance(before, k)],
    today && ["Change in cost", (k) => change(point.costs[k], today.costs[k])],
  ];
  byId("scenarios-title").textContent = `${point.name} in each scenario`;
  const attributesOf = (k) => ({ class: point.kept[k] ? undefined : "aside" });
  fillTable(byId("scenarios"), columns, upTo(scenarios.length), attributesOf);
}

function showFrequency(point) {
  const open = new Set(point.sites);
  const times = (site) => data.sites[site].times;
  const columns = [
    [
      "Site",
      (site) => [userText(data.sites[site].name), " ", open.has(site) && tag(point.name)],
      "text",
    ],
    [
      `Plans, of ${fixed(points.length, 0)}`,
      (site) => [fixed(times(site), 0), bar(times(site) / points.length)],
    ],
  ];
  const attributesOf = (site) => ({ class: open.has(site) ? "marked" : undefined });
  fillTable(byId("frequency"), columns, upTo(data.sites.length).filter(times), attributesOf);
}

/** One page of the table of all plans. Sites that every plan opens would only be repeated. */
function showPlans(page) {
  const start = page * PLANS_PER_PAGE;
  const listed = points.slice(start, start + PLANS_PER_PAGE);
  const isShared = (site) => data.sites[site].times === points.length;
  const shared = points[0].sites.filter(isShared).length;
  const others = (point) => {
    // Sites are numbered commonest first, and the rare ones are what tells plans apart.
    const sites = point.sites.filter((site) => !isShared(site)).sort((a, b) => b - a);
    return [...nameList(sites.slice(0, 8)), sites.length > 8 && `; ${sites.length - 8} more`];
  };
  const lead = { covered: "coverage", longest: "longest", opening: "opening-cost" };
  const served = Object.keys(lead).filter(
    (key) => points[0].service[key] && !objectives.includes(lead[key]),
  );
  const columns = [
    [
      "Plan",
      (point) => html("button", { type: "button", "aria-label": point.name }, `${point.index + 1}`),
    ],
    ...objectives.map((name) => [
      data.axes[name].title,
      (point) => valueNumber(name, point.value[name]),
    ]),
    data.follows && [
      data.follows === "first" ? "Beside Plan 1" : "Beside the plan before",
      (point) => point.index && costChange(point),
    ],
    ...served.map((key) => [SERVICE_TITLES[key], (point) => point.service[key]]),
    points.some((point) => point.sites.length > shared) && [
      shared ? `Sites, besides the ${shared === 1 ? "one" : shared} in every plan` : "Sites",
      others,
      "text wide",
    ],
  ];
  fillTable(byId("plans"), columns, listed, (point) => ({ "data-index": point.index }));
  byId("pager").hidden = points.length <= PLANS_PER_PAGE;
  byId("page-range").textContent = `${start + 1} to ${start + listed.length} of ${points.length}`;
  byId("page-back").ariaDisabled = page === 0;
  byId("page-on").ariaDisabled = start + listed.length === points.length;
  markPlan();
}

function markPlan() {
  for (const line of byId("plans").tBodies[0].rows) {
    const isChosen = Number(line.dataset.index) === state.point.index;
    line.classList.toggle("marked", isChosen);
    line.querySelector("button").ariaPressed = isChosen;
  }
}
