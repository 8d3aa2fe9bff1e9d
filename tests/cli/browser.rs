//! Drives headless Chromium through its DevTools protocol, over a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::common::Sandbox;

const FLAGS: &str = "--headless --remote-debugging-pipe --user-data-dir=profile --disable-gpu \
    --disable-quic --no-first-run --disable-background-networking --disable-component-update \
    --disable-sync --window-size=1440,900";

pub struct Browser {
    chromium: Child,
    replies: BufReader<ChildStdout>,
    /// Which tab the commands are for.
    session: Option<Value>,
    events: Vec<Value>,
    _profile: Sandbox,
}

impl Browser {
    /// Returns once `page` has loaded.
    pub fn open(page: &Path) -> Self {
        let profile = Sandbox::new();
        let mut command = profile.command("sh");
        // Chromium reads commands from descriptor 3 and replies on 4.
        command.args(["-c", "exec chromium \"$@\" 3<&0 4>&1 </dev/null >/dev/null 2>&1", "sh"]);
        command.args(FLAGS.split_whitespace());
        let is_root = profile.path("").metadata().unwrap().uid() == 0;
        command.args(is_root.then_some("--no-sandbox"));
        let mut chromium = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(chromium.stdout.take().unwrap());
        let mut browser =
            Self { chromium, replies, session: None, events: Vec::new(), _profile: profile };

        let tab = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": tab["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].clone());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.call("Page.navigate", json!({ "url": format!("file://{}", page.display()) }));
        while browser.evaluate("location.protocol + document.readyState") != "file:complete" {}
        browser
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        let mut request = json!({ "id": 1, "method": method, "params": params });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        write!(self.chromium.stdin.as_ref().unwrap(), "{request}\0").unwrap();
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium stopped");
            let message: Value = serde_json::from_slice(&bytes).unwrap();
            if message["id"] == 1 {
                assert!(message["error"].is_null(), "{request}: {message}");
                return message["result"].clone();
            }
            self.events.push(message);
        }
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let params =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let reply = self.call("Runtime.evaluate", params);
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        reply["result"]["value"].clone()
    }

    /// Lets the page draw what it builds lazily.
    fn settle(&mut self) {
        for _ in 0..3 {
            self.evaluate("new Promise(requestAnimationFrame)");
        }
    }

    /// The text of each visible element that `selector` matches, one to a line.
    pub fn text(&mut self, selector: &str) -> String {
        self.settle();
        let visible = format!(
            "[...document.querySelectorAll({})].filter(it => it.checkVisibility())",
            json!(selector)
        );
        self.evaluate(&format!("{visible}.map(it => it.textContent).join('\\n')"))
            .as_str()
            .unwrap()
            .into()
    }

    /// Clicks with the mouse, so an element that is covered or hidden gets no click.
    pub fn click(&mut self, selector: &str) {
        self.settle();
        let element = format!("document.querySelector({})", json!(selector));
        self.evaluate(&format!("{element}.scrollIntoView({{ block: 'nearest' }})"));
        let place = self.evaluate(&format!("{element}.getBoundingClientRect().toJSON()"));
        let [x, y] = ["x", "y"].map(|axis| place[axis].as_f64().unwrap() + 6.0);
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Presses each of `keys`, which are characters or names such as `ArrowDown`.
    pub fn press(&mut self, keys: &str) {
        for key in keys.split(' ') {
            let text = if key.len() == 1 { key } else { "" };
            self.call(
                "Input.dispatchKeyEvent",
                json!({ "type": "keyDown", "key": key, "text": text }),
            );
            self.call("Input.dispatchKeyEvent", json!({ "type": "keyUp", "key": key }));
        }
    }

    /// Asserts that the console is empty, and that the page asked for nothing but itself.
    pub fn assert_clean(&mut self) {
        self.settle();
        let of = |method: &'static str| self.events.iter().filter(move |it| it["method"] == method);
        for method in ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"] {
            assert_eq!(of(method).next(), None);
        }
        let urls = of("Network.requestWillBeSent").map(|it| &it["params"]["request"]["url"]);
        assert_eq!(urls.filter(|&url| url != "data:,").count(), 1);
    }
}

impl Drop for Browser {
    /// Waiting closes the pipe of commands, which tells Chromium to quit.
    fn drop(&mut self) {
        let _ = self.chromium.wait();
    }
}
