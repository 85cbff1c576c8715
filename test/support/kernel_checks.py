"""The kernel as real Jupyter clients see it. test/slow/jupyter.test.ts runs each class, in an empty folder."""
import subprocess
import sys
import time
import unittest

import jupyter_kernel_test
import zmq
from jupyter_client.manager import start_new_kernel
from jupyter_kernel_test.msgspec_v5 import validate_message

FIT = "await cp(tensor([[1, 2], [3, 4], [5, 7]]), { rank: 1, seed: 1 })"


class Conformance(jupyter_kernel_test.KernelTests):
    kernel_name = "polyad"
    language_name = "typescript"
    file_extension = ".ts"
    code_hello_world = "console.log('hello, world')"
    code_stderr = "console.error('oops')"
    completion_samples = [{"text": "functionTens", "matches": {"functionTensor"}}]
    complete_code_samples = ["1", "const a = [1, 2];"]
    incomplete_code_samples = ["function f() {", "[1, 2"]
    code_generate_error = "throw new RangeError('no')"
    code_execute_result = [{"code": "6 * 7", "result": "42"}, {"code": "tensor([1, 2])", "mime": "text/html"}]
    code_display_data = [{"code": "require('tslab').display.html('<b>x</b>')", "mime": "text/html"}]
    code_inspect_sample = "cp"


class ClientTest(unittest.TestCase):
    kernel_name = "polyad"

    @classmethod
    def setUpClass(cls):
        cls.manager, cls.client = start_new_kernel(kernel_name=cls.kernel_name, startup_timeout=120)

    @classmethod
    def tearDownClass(cls):
        cls.client.stop_channels()
        if cls.manager.is_alive():
            cls.manager.shutdown_kernel(now=True)

    def outputs(self, request):
        """A request's messages, up to its idle status."""
        while True:
            message = self.client.get_iopub_msg(timeout=120)
            if message["parent_header"].get("msg_id") != request:
                continue
            if message["content"].get("execution_state") == "idle":
                return
            yield message

    def reply(self, request):
        while (message := self.client.get_shell_msg(timeout=120))["parent_header"]["msg_id"] != request:
            pass
        return message["content"]

    def run_cell(self, code):
        return list(self.outputs(self.client.execute(code)))

    def value(self, code):
        return contents(self.run_cell(code), "execute_result")[0]["data"]["text/plain"]


def contents(messages, kind):
    return [message["content"] for message in messages if message["msg_type"] == kind]


class Behaviour(ClientTest):
    def interrupt(self, code, under_way):
        """Interrupts a cell once a message shows that it runs, and returns its last messages and the wait for them."""
        request = self.client.execute(code)
        stream = self.outputs(request)
        next(message for message in stream if under_way(message))
        started = time.monotonic()
        self.manager.interrupt_kernel()
        rest = list(stream)
        self.assertEqual([error["ename"] for error in contents(rest, "error")], ["Interrupted"])
        self.assertEqual(self.reply(request)["status"], "error")
        return rest, time.monotonic() - started

    def test_interrupt_stops_the_computation(self):
        self.run_cell(f"let calls = 0; const model = {FIT}")
        endless = """const model = await cp(
            functionTensor([300, 300, 300], (i) => (calls++, Math.sin(i[0] * i[1] + i[2]))),
            { rank: 5, iterations: 1e9, tolerance: 0, seed: 1 })"""
        rest, seconds = self.interrupt(endless, lambda m: "sweep" in m["content"].get("data", {}).get("text/plain", ""))
        self.assertLess(seconds, 1)
        self.assertIn("stopped", contents(rest, "update_display_data")[-1]["data"]["text/plain"])
        calls = self.value("calls")
        self.assertGreater(int(calls), 0)
        self.assertEqual(self.value("await new Promise((done) => setTimeout(done, 300)); calls"), calls)
        self.assertEqual(self.value("model.shape"), "[ 3, 2 ]")
        self.assertEqual(self.value(f"({FIT}).rank"), "1")

    def test_interrupt_breaks_a_loop_that_never_yields(self):
        self.run_cell("const kept = 5")
        self.interrupt("console.log('looping'); for (;;) {}", lambda m: m["msg_type"] == "stream")
        self.assertEqual(self.value("kept"), "5")

    def test_work_that_is_not_awaited_prints_in_its_cell(self):
        messages = self.run_cell(f"[1].forEach(async () => {{ console.log(({FIT}).rank);\nthrow new Error('late') }})")
        printed = "".join(stream["text"] for stream in contents(messages, "stream"))
        self.assertRegex(printed, r"^1\nUncaught Error: late\n    at line 2: throw")

    def test_a_flood_loses_nothing(self):
        request = self.client.execute("""import { display } from 'tslab';
            for (let i = 0; i < 5000; i++) { console.log(i); display.text(String(i)); }
            for (let i = 0; i < 50000; i++) console.log(i);
            'end'""")
        # Nothing is read until the cell is over, as with a client that has fallen behind.
        self.assertEqual(self.reply(request)["status"], "ok")
        messages = list(self.outputs(request))
        printed = "".join(stream["text"] for stream in contents(messages, "stream")).split()
        self.assertEqual(printed, [str(i) for i in [*range(5000), *range(50000)]])
        displayed = [display["data"]["text/plain"] for display in contents(messages, "display_data")]
        self.assertEqual(displayed, [str(i) for i in range(5000)])
        self.assertEqual(messages[-1]["content"]["data"]["text/plain"], "'end'")

    def test_a_run_has_one_display_and_a_result(self):
        messages = self.run_cell(FIT)
        [display] = contents(messages, "display_data")
        updates = contents(messages, "update_display_data")
        self.assertEqual({update["transient"]["display_id"] for update in updates}, {display["transient"]["display_id"]})
        validate_message(messages[-1], "execute_result")

    def test_a_failure_aborts_the_cells_behind_it(self):
        failing = self.client.execute("await new Promise((_, fail) => setTimeout(fail, 500, new Error('no')))")
        behind = self.client.execute("console.log('ran')")
        self.assertEqual([self.reply(failing)["status"], self.reply(behind)["status"]], ["error", "aborted"])
        self.assertEqual(self.value("1 + 1"), "2")

    def test_cursors_count_code_points(self):
        code = "'😀😀'; loadMo"
        reply = self.reply(self.client.complete(code, len(code)))
        self.assertEqual((reply["matches"], code[reply["cursor_start"] : reply["cursor_end"]]), (["loadModel"], "loadMo"))


class Heartbeat(ClientTest):
    def test_a_busy_cell_does_not_stop_it(self):
        stream = self.outputs(self.client.execute("console.log('looping'); for (;;) {}"))
        next(message for message in stream if message["msg_type"] == "stream")
        with zmq.Context() as context, context.socket(zmq.REQ) as socket:
            socket.linger = 0
            socket.connect(f"tcp://{self.manager.ip}:{self.manager.hb_port}")
            socket.send(b"ping")
            self.assertTrue(socket.poll(30_000))
            self.assertEqual(socket.recv(), b"ping")


class Orphan(unittest.TestCase):
    def test_a_busy_kernel_ends_when_jupyter_is_killed(self):
        script = '''
from jupyter_client.manager import start_new_kernel
manager, client = start_new_kernel(kernel_name="polyad", startup_timeout=120)
client.execute("console.log('looping'); for (const end = Date.now() + 120_000; Date.now() < end; );")
while client.get_iopub_msg(timeout=120)["msg_type"] != "stream":
    pass
print("busy", flush=True)
input()'''
        jupyter = subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.assertEqual(jupyter.stdout.readline().strip(), b"busy")
        jupyter.kill()
        # The kernel has inherited this output, which therefore ends only with the kernel.
        jupyter.communicate(timeout=60)


class Shutdown(ClientTest):
    def test_a_busy_kernel_exits_when_asked(self):
        stream = self.outputs(self.client.execute("console.log('waiting'); await new Promise(() => {})"))
        next(message for message in stream if message["msg_type"] == "stream")
        self.assertEqual(self.client.shutdown(reply=True, timeout=60)["content"]["status"], "ok")
        self.assertEqual(self.manager.provisioner.process.wait(timeout=60), 0)


class StockTslab(ClientTest):
    kernel_name = "tslab"

    def test_show(self):
        self.run_cell(f"import {{ cp, show, tensor }} from 'polyad'; const model = {FIT}")
        messages = self.run_cell("await show(model, { data: tensor([[1, 2], [3, 4], [5, 7]]) })")
        data = contents(messages, "update_display_data")[-1]["data"]
        self.assertIn("Residual", data["text/html"])
        self.assertIn("CP model of 3×2", data["text/plain"])
        self.assertEqual(contents(messages, "stream"), [])

    def test_types(self):
        messages = self.run_cell("import * as polyad from 'polyad'; const text: string = polyad.tensor([1]).size")
        self.assertIn("'number' is not assignable to type 'string'", contents(messages, "stream")[0]["text"])


if __name__ == "__main__":
    unittest.main(verbosity=2)
