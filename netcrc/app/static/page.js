// The page keeps the files and what was entered. It sends both whenever it needs the server, which keeps neither.
"use strict";

const settings = JSON.parse(document.body.dataset.settings);
const NO_SERVER = "netcrc is not answering.\nStart it again with netcrc app, and open the address that it prints.";

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// The server's answer. A failure comes back in the same shape as a refusal: {error, field}.
async function ask(address, options) {
  try {
    const response = await fetch(address, options);
    return response.status === 413 ? { error: settings.tooLarge, field: "files" } : await response.json();
  } catch {
    return { error: NO_SERVER, field: "" };
  }
}

// A piece of work on the server. A silent one was overtaken by newer work, and its outcome is of no use.
class Job {
  silent = false;

  constructor(address, body) {
    this.started = ask(address, { method: "POST", body });
  }

  async outcome(showProgress) {
    const { job, ...refusal } = await this.started;
    if (!job) return refusal;
    for (;;) {
      const news = await ask(job);
      if (!news.progress) return news;
      if (!this.silent) showProgress(news.progress);
    }
  }

  async cancel() {
    const { job } = await this.started;
    if (job) await ask(job, { method: "DELETE", keepalive: true });
  }
}

// A field whose value is chosen from the files' headings. One that takes several grows a list for each.
class ColumnField {
  constructor(box) {
    this.option = box.dataset.field;
    this.isRole = box.dataset.control === "role";
    this.takesSeveral = "repeats" in box.dataset;
    this.label = box.querySelector("label").textContent;
    this.lists = box.querySelector(".lists");
    this.first = this.lists.firstElementChild;
    this.choices = new Map();
    box.addEventListener("change", () => this.tidy());
  }

  get columns() {
    const chosen = [...this.lists.children].map((list) => list.value).filter(Boolean);
    return [...new Set(chosen.flatMap((value) => this.choices.get(value) ?? [value]))];
  }

  // `found` has the columns that the reader took for this role, or is undefined if it has not got that far.
  offer(headings, found) {
    const series = this.takesSeveral && this.isRole ? numberedSeries(headings) : [];
    this.choices = new Map([...series, ...headings.map((heading) => [heading])].map((some) => [span(some), some]));
    let automatic = this.isRole ? "Find it by its name" : "Not chosen";
    if (this.isRole && found && !this.first.value) automatic = found.length ? `${span(found)} (found)` : "None found";
    for (const list of this.lists.children) this.fill(list, list === this.first ? automatic : "Add another column");
    this.hasFound = this.isRole && found?.length > 0;
    this.tidy();
  }

  fill(list, emptyLabel) {
    const kept = list.value;
    const options = [new Option(emptyLabel, "")];
    if (this.isRole && list === this.first) options.push(new Option("There is no such column", settings.noColumn));
    for (const value of this.choices.keys()) options.push(new Option(value, value));
    list.replaceChildren(...options);
    list.value = options.some((option) => option.value === kept) ? kept : "";
  }

  // Keep exactly one spare list, and only after a column has been chosen.
  tidy() {
    const wantsMore = this.takesSeveral && this.choices.has(this.first.value);
    for (const list of [...this.lists.children].slice(1)) {
      const isSpare = !list.value && list !== this.lists.lastElementChild && list !== document.activeElement;
      if (!wantsMore || isSpare) list.remove();
    }
    if (wantsMore && this.lists.lastElementChild.value) {
      const spare = document.createElement("select");
      spare.setAttribute("aria-label", `${this.label}: another column`);
      this.fill(spare, "Add another column");
      this.lists.append(spare);
    }
    for (const list of this.lists.children) {
      list.classList.toggle("unused", !list.value && !(list === this.first && this.hasFound));
    }
  }
}

// Headings that differ only by a number, as friend_1 to friend_5 do, can be chosen together.
function numberedSeries(headings) {
  const series = new Map();
  for (const heading of headings) {
    const stem = heading.replace(/\d+/g, "#");
    series.set(stem, [...(series.get(stem) ?? []), heading]);
  }
  return [...series.values()].filter((members) => members.length > 1);
}

function span(columns) {
  return columns.length > 2 ? `${columns[0]} to ${columns.at(-1)}` : columns.join(" and ");
}

// One form, with its files and its result.
class Tab {
  files = [];
  job = null;
  reading = Promise.resolve();
  readingsAsked = 0;

  constructor(box) {
    this.find = (selector) => box.querySelector(selector);
    this.findAll = (selector) => [...box.querySelectorAll(selector)];
    this.form = this.find("form");
    this.result = this.find(".result");
    this.columnFields = this.findAll(".lists").map((lists) => new ColumnField(lists.parentElement));

    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.run();
    });
    this.form.addEventListener("input", () => (this.find(".stale").hidden = false));
    this.form.addEventListener("change", ({ target }) => {
      if (this.files.length && target.closest("[data-rereads]")) this.read();
    });
    this.find(".cancel").addEventListener("click", () => {
      this.job?.cancel();
      this.find("[type=submit]").focus();
    });
    this.find('[data-file="report.pdf"]')?.addEventListener("click", (event) => {
      event.preventDefault();
      this.savePdf(event.target);
    });
    if (this.find(".drop")) this.acceptFiles(box);
  }

  acceptFiles(box) {
    const zone = this.find(".drop");
    const picker = this.find("[type=file]");
    picker.addEventListener("change", () => {
      const files = [...picker.files];
      picker.value = ""; // so that a file that has been mended can be chosen again
      if (files.length) this.take(files);
    });
    addEventListener("dragover", () => zone.classList.add("over"));
    addEventListener("dragleave", () => zone.classList.remove("over"));
    addEventListener("drop", ({ dataTransfer }) => {
      zone.classList.remove("over");
      if (!box.hidden && dataTransfer.files.length) this.take([...dataTransfer.files]);
    });
    this.find(".remove").addEventListener("click", () => {
      this.take([]);
      picker.focus();
    });
    this.find("[data-example]")?.addEventListener("click", async ({ target }) => {
      try {
        const response = await fetch(target.dataset.example);
        this.take([new File([await response.blob()], "simulated-survey.csv")]);
      } catch {
        this.complain({ error: NO_SERVER, field: "files" });
      }
    });
  }

  async take(files) {
    if (files.reduce((bytes, file) => bytes + file.size, 0) > settings.uploadBytes) {
      return this.complain({ error: settings.tooLarge, field: "files" });
    }
    // Copies in memory, because a browser will not send a file that has been saved again since it was chosen.
    try {
      this.files = await Promise.all(files.map(async (file) => new File([await file.arrayBuffer()], file.name)));
    } catch {
      const error = "This cannot be read.\nIf it is a folder, choose the files inside it.";
      return this.complain({ error, field: "files" });
    }
    this.abandonWork();
    this.result.hidden = true;
    this.find(".chosen").hidden = !files.length;
    this.find(".chosen b").textContent =
      files.length > 4 ? `${files.length} files` : files.map((file) => file.name).join(", ");
    for (const step of this.findAll("[data-needs-files]")) step.hidden = !files.length;
    this.find(".reading")?.replaceChildren();
    if (files.length) this.read();
  }

  entered() {
    const body = new FormData(this.form);
    for (const field of this.columnFields) {
      body.delete(field.option);
      for (const column of field.columns) body.append(field.option, column);
    }
    for (const unseen of this.findAll("[data-needs-files][hidden] [name]")) body.delete(unseen.name);
    for (const file of this.files) body.append("files", file);
    return body;
  }

  abandonWork() {
    if (this.job) {
      this.job.silent = true;
      this.job.cancel();
    }
    this.job = null;
    this.showStatus("");
    for (const message of this.findAll(".message")) message.hidden = true;
    for (const control of this.findAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  }

  // The outcome of a task, or null if it was cancelled or overtaken.
  async work(task) {
    this.abandonWork();
    const job = (this.job = new Job(this.form.dataset[task], this.entered()));
    this.showStatus("Starting…");
    const outcome = await job.outcome((progress) => this.showStatus(`${progress}…`));
    if (job.silent) return null;
    this.job = null;
    this.showStatus(outcome.cancelled ? "Cancelled." : "");
    return outcome.cancelled ? null : outcome;
  }

  showStatus(text) {
    this.find(".working").hidden = !this.job;
    this.find(".status").textContent = text;
  }

  // Going through a list by keyboard asks for a reading at each step. One goes on, and the last waits for it.
  read() {
    const turn = ++this.readingsAsked;
    this.reading = this.reading.then(() => turn === this.readingsAsked && this.files.length && this.readAndShow());
  }

  async readAndShow() {
    this.find(".reading")?.replaceChildren(element("p", "Reading…"));
    const outcome = await this.work("read");
    if (!outcome) {
      if (!this.job) this.find(".reading")?.replaceChildren();
      return;
    }
    const chosen = () => JSON.stringify(this.columnFields.map((field) => field.columns));
    const chosenBefore = chosen();
    if (outcome.headings?.length || !outcome.error) {
      for (const field of this.columnFields) {
        field.offer(outcome.headings, outcome.reading && (outcome.columns[field.option] ?? []));
      }
    }
    if (chosen() !== chosenBefore) return this.readAndShow(); // new files lack a column that was chosen for the old ones
    this.showReading(outcome.reading);
    if (outcome.error) this.complain(outcome, false);
  }

  showReading(reading) {
    const parts = [];
    if (reading) {
      const findings = element("ul", "", "findings");
      findings.append(...reading.findings.map((finding) => element("li", finding.text, finding.severity)));
      parts.push(element("p", reading.people), element("p", reading.how), findings);
    }
    this.find(".reading")?.replaceChildren(...parts);
  }

  async run() {
    await this.reading;
    const sent = JSON.stringify([...this.entered()]);
    const outcome = await this.work("run");
    if (!outcome) return;
    this.result.hidden = Boolean(outcome.error);
    if (outcome.error) return this.complain(outcome);
    this.find(".first-page").innerHTML = outcome.first_page; // the report's own HTML, in which all text is escaped
    const words = outcome.command.split(/(?<= )/); // each in a box, so that no line ends inside an option
    this.find(".command").replaceChildren(...words.map((word) => element("span", word)));
    this.find(".exact").textContent = outcome.answer;
    for (const link of this.findAll("[data-file]")) link.href = outcome.downloads[link.dataset.file];
    this.find(".stale").hidden = sent === JSON.stringify([...this.entered()]);
    this.result.focus({ preventScroll: true });
    this.result.scrollIntoView();
  }

  // Printing takes some seconds and can fail, and a plain link would show neither.
  async savePdf(link) {
    const label = link.textContent;
    if (link.ariaBusy) return;
    Object.assign(link, { textContent: "Printing…", ariaBusy: "true" });
    try {
      const response = await fetch(link.href);
      if (response.ok) {
        const href = URL.createObjectURL(await response.blob());
        Object.assign(document.createElement("a"), { href, download: link.dataset.file }).click();
      } else {
        this.complain(await response.json());
      }
    } catch {
      this.complain({ error: NO_SERVER, field: "" });
    }
    Object.assign(link, { textContent: label, ariaBusy: null });
  }

  // Show a message beside the field that mends it. The focus stays put while someone is going through a list.
  complain({ error, field }, takeFocus = true) {
    let box = this.find(`[data-field="${field}"]`) ?? this.find(".actions");
    if (box.closest("[data-needs-files][hidden]")) box = this.find('[data-field="files"]');
    const message = box.querySelector(".message");
    const control = box.querySelector("input, select");
    box.closest("details")?.setAttribute("open", "");
    message.textContent = error;
    message.hidden = false;
    control?.setAttribute("aria-invalid", "true");
    if (takeFocus) control?.focus();
    message.scrollIntoView({ block: "nearest" });
  }
}

function showTab() {
  const boxes = [...document.querySelectorAll(".tab")];
  const current = boxes.find((box) => `#${box.dataset.tab}` === location.hash) ?? boxes[0];
  for (const box of boxes) box.hidden = box !== current;
  for (const link of document.querySelectorAll("nav a")) {
    if (link.hash === `#${current.dataset.tab}`) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
}

const tabs = [...document.querySelectorAll(".tab")].map((box) => new Tab(box));
// A file that is dropped beside its place would otherwise be opened in place of the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", showTab);
addEventListener("pagehide", () => tabs.forEach((tab) => tab.abandonWork()));
showTab();
