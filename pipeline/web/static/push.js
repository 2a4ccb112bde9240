// Turns Web Push on and off for this browser. The box #push names the place, and holds the words for every state.
// On the home page there is no box, and the script only checks that the places shown as followed still are.
"use strict";
(() => {
  const memory = "keiho-push";
  const checkedFor = 600e3; // The server is asked this seldom what is followed, so that a crowd costs it nothing.
  const box = document.getElementById("push");

  function remember(value) {
    try {
      localStorage.setItem(memory, JSON.stringify(value));
    } catch {} // Without storage, the server is asked each time.
  }

  function remembered() {
    try {
      return JSON.parse(localStorage.getItem(memory));
    } catch {
      return null;
    }
  }

  const { area, root } = (box ?? document.currentScript).dataset;
  if (!root) return remember(null); // This is the page of settings, on which what is followed can change.

  function show(state) {
    if (!box) return;
    const focused = box.contains(document.activeElement);
    for (const part of box.querySelectorAll("[data-when]")) part.hidden = !part.dataset.when.split(" ").includes(state);
    if (focused) box.querySelector("button:not([hidden])")?.focus();
  }

  const showAreas = (areas) => show((area ? areas.includes(area) : areas.length) ? "on" : "off");

  async function call(name, body) {
    const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(`${root}api/v1/push/${name}?lang=${document.documentElement.dataset.language}`, body && post);
    if (!response.ok) throw new Error([409, 429].includes(response.status) ? "limited" : "failed");
    return response.json();
  }

  async function update(name, subscription) {
    const { areas } = await call(name, { subscription, area });
    remember({ endpoint: subscription.endpoint, areas, at: Date.now() });
    showAreas(areas);
  }

  async function current() {
    return (await navigator.serviceWorker.getRegistration(root))?.pushManager.getSubscription();
  }

  const actions = {
    async follow() {
      // Safari allows the question only as the direct result of a tap.
      if ((await Notification.requestPermission()) !== "granted") return show("denied");
      await navigator.serviceWorker.register(`${root}service-worker.js`);
      const { pushManager } = await navigator.serviceWorker.ready;
      const { key } = await call("key");
      const bytes = Uint8Array.from(atob(key.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
      const old = await pushManager.getSubscription();
      if (old && String(new Uint8Array(old.options.applicationServerKey)) !== String(bytes)) await old.unsubscribe();
      await update("follow", await pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: bytes }));
    },
    async unfollow() {
      await update("unfollow", await current());
    },
    async manage() {
      location.assign((await call("manage", { subscription: await current() })).url);
    },
  };

  async function start() {
    if (!("serviceWorker" in navigator && "PushManager" in window && "Notification" in window)) return show("unsupported");
    const [subscription, known] = [await current(), remembered()];
    if (!subscription || Notification.permission !== "granted") {
      show(subscription ? "denied" : "off");
      if (known || !box) await call("forget", {});
      return remember(null);
    }
    if (known?.endpoint === subscription.endpoint && Math.abs(Date.now() - known.at) < checkedFor) return showAreas(known.areas);
    await update("places", subscription);
  }

  box?.addEventListener("click", async (event) => {
    const action = actions[event.target.dataset.do];
    if (!action || box.ariaBusy === "true") return;
    box.ariaBusy = "true";
    await action().catch((error) => show(error.message === "limited" ? "limited" : "failed"));
    box.ariaBusy = "false";
  });
  addEventListener("pageshow", () => start().catch(() => show("off")));
})();
