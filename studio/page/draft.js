// The design's text. Changes go to the server one request at a time, and wait in the browser's store until answered.

const POLL = 1000; // ms between looks at what other tabs, and the disk, have changed
const MOST_UNDONE = 200;

class Draft {
  constructor(name, { onChange, onNotice }) {
    Object.assign(this, { name, onChange, onNotice, base: null, unanswered: null, text: "", edits: [], flying: 0 });
    Object.assign(this, { past: [], future: [], gesture: null, queue: Promise.resolve(), isOffline: false, trouble: "" });
  }

  get isSent() {
    return this.text === this.base && this.unanswered === null && !this.edits.length;
  }

  get isSaved() {
    return this.text === this.onDisk && !this.edits.length;
  }

  get outbox() {
    return `outbox|${this.name}|${TAB}`;
  }

  async open() {
    await this.inTurn(async () => {
      // What a closed or reloaded page couldn't send.
      for (const key of browserStore.keys(`outbox|${this.name}|`)) if (await this.ask(browserStore.get(key))) browserStore.remove(key);
      await this.exchange();
    });
    const before = tabStore.get(`history|${this.name}`);
    if (before) Object.assign(this, before);
    const look = () => document.hidden || this.isWaiting || this.send();
    setInterval(look, POLL);
    for (const event of ["focus", "visibilitychange"]) addEventListener(event, look);
    addEventListener("pagehide", () => tabStore.set(`history|${this.name}`, { past: this.past, future: this.future }));
    addEventListener("beforeunload", (event) => this.isSent || this.isStored || this.base === null || event.preventDefault());
    this.onChange();
  }

  /** Changes with the same `gesture`, one after another, are undone together. */
  type(text, gesture) {
    this.remember(gesture);
    this.text = text.replaceAll("\0", "");
    this.changed();
  }

  edit(edit, gesture = crypto.randomUUID()) {
    const last = this.edits.length > this.flying && this.edits.at(-1);
    if (last && last.gesture === gesture && String(last.path) === String(edit.path)) this.edits.pop();
    this.edits.push({ ...edit, gesture });
    this.changed();
  }

  undo() {
    return this.step(this.past, this.future);
  }

  redo() {
    return this.step(this.future, this.past);
  }

  step(from, to) {
    return this.inTurn(async () => {
      await this.flush();
      if (this.edits.length) from === this.past && this.edits.pop();
      else if (from.length) {
        to.push(this.text);
        Object.assign(this, { text: from.pop(), gesture: null });
      }
      this.changed();
    });
  }

  /** Gives what went wrong, or nothing. */
  save(newName = null) {
    return this.inTurn(async () => {
      if (!(await this.flush()) || !(await this.exchange({ save: true, save_as: newName }))) {
        return this.trouble || "The server has stopped, so nothing was saved.";
      }
    });
  }

  settled() {
    return this.inTurn(() => this.flush());
  }

  remember(gesture) {
    if (!gesture || gesture !== this.gesture) this.past = [...this.past.slice(1 - MOST_UNDONE), this.text];
    Object.assign(this, { gesture, future: [] });
  }

  changed() {
    this.store();
    this.onChange();
    if (!this.isWaiting) this.send();
  }

  send() {
    this.isWaiting = true;
    this.inTurn(async () => {
      this.isWaiting = false;
      if (await this.exchange()) await this.flush();
    });
  }

  inTurn(work) {
    const done = this.queue.then(work);
    this.queue = done.catch(reportError);
    return done;
  }

  async flush() {
    while (!this.isSent) if (!(await this.exchange())) return false;
    return true;
  }

  message(edits) {
    const { name, base, unanswered, text } = this;
    return { name, base, unanswered, edits, text: base === null || (text === base && unanswered === null) ? null : text };
  }

  store() {
    if (this.isSent || this.base === null) browserStore.remove(this.outbox);
    this.isStored = !this.isSent && this.base !== null && browserStore.set(this.outbox, this.message(this.edits));
  }

  /** One request, with the edits of one gesture. Gives whether it went through. */
  async exchange(extra = {}) {
    if (this.isOffline) takeNewToken(this.name);
    if (this.isOffline && this.isStored && !browserStore.get(this.outbox)) {
      Object.assign(this, { base: this.text, unanswered: null, edits: [] }); // Another tab has sent them.
    }
    const [sent, gesture, isFirst] = [this.text, this.edits[0]?.gesture, this.base === null];
    const next = this.edits.findIndex((edit) => edit.gesture !== gesture);
    const message = { ...this.message(this.edits.slice(0, next < 0 ? undefined : next)), ...extra };
    this.flying = message.edits.length;
    this.unanswered ??= message.text;
    this.store();
    const state = await this.ask(message);
    const answered = this.flying;
    this.flying = 0;
    if (state) {
      this.edits.splice(0, answered);
      browserStore.remove(this.outbox);
      Object.assign(this, { name: state.name, onDisk: state.on_disk, isExample: state.is_example, unanswered: null });
      if ("values" in state) this.values = state.values;
      // If there has been more typing meanwhile, the next request merges it with what the server has.
      if (this.text !== sent) this.base = sent;
      else {
        if (state.text !== sent && !isFirst) this.remember(gesture);
        this.base = this.text = state.text;
      }
      this.store();
    }
    this.onChange();
    return Boolean(state);
  }

  async ask(message) {
    let state = { errors: [{ problem: `The scenario is larger than the limit of ${MOST_BYTES / 1e6} MB. Shorten it.` }] };
    try {
      if (new Blob([message.text ?? ""]).size <= MOST_BYTES) state = await (await post("sync", message)).json();
    } catch {
      Object.assign(this, { isOffline: true, trouble: "" });
      return null;
    }
    Object.assign(this, { isOffline: false, trouble: state.errors?.map(sentence).join(" ") ?? "" });
    state.notices?.forEach(this.onNotice);
    return state.errors ? null : state;
  }
}
