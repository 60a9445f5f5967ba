import asyncio
import json
from types import SimpleNamespace

import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc

from jaxlayout import InvalidInputError
from jaxlayout_client import AsyncClient, AuthenticationError, Client, ServerUnavailableError, Tls
from jaxlayout_server.security import Security
from tests.support.plants import random_plant
from tests.support.processes import refusal_to_start, run_command, running_server

PLANT = random_plant(0, facilities=4)
TOKEN, OLD_TOKEN, WRONG_TOKEN = "test-token-new", "test-token-old", "test-token-wrong"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, authority, stranger = tmp_path_factory.mktemp("tls"), trustme.CA(), trustme.CA()
    blobs = {"ca": authority.cert_pem, "other_ca": stranger.cert_pem}
    for name, issued in {
        "server": authority.issue_cert("127.0.0.1", "layouts.test"),
        "client": authority.issue_cert("planner.test"),
        "other": stranger.issue_cert("planner.test"),
    }.items():
        blobs |= {f"{name}_cert": issued.cert_chain_pems[0], f"{name}_key": issued.private_key_pem}
    for name, blob in blobs.items():
        blob.write_to_path(folder / name)
    (folder / "tokens").write_text(f"{TOKEN}\r\n\r\n", encoding="utf-16")
    (folder / "empty").write_text("\n")
    return SimpleNamespace(**{path.name: path for path in folder.iterdir()})


def tls_flags(files):
    return "--tls-cert", files.server_cert, "--tls-key", files.server_key


def test_tls_with_bearer_tokens_that_stay_out_of_the_log(files, tmp_path, examples):
    tls, flags = Tls(ca=files.ca), (*tls_flags(files), "--token-file", files.tokens)
    with (
        (tmp_path / "log").open("w") as log,
        running_server(*flags, env={"JAXLAYOUT_SERVER_TOKEN": OLD_TOKEN}, stderr=log) as server,
    ):
        for token in (TOKEN, OLD_TOKEN):
            with Client(server.address, tls=tls, token=token) as client:
                assert client.solve(PLANT).cost == next(client.solve_batch([PLANT])).solution.cost
                assert (
                    client.wait_job(client.submit_job(PLANT)).solution.cost
                    == next(client.solve_stream(PLANT, method="exact", start=client.solve(PLANT))).cost
                )
        for token in (None, WRONG_TOKEN, TOKEN[:-1]):
            with Client(server.address, tls=tls, token=token) as client:
                for call in (client.server_info, client.list_jobs, lambda: list(client.solve_stream(PLANT))):
                    with pytest.raises(AuthenticationError):
                        call()
        for wrong in (None, Tls(ca=files.other_ca), Tls(ca=files.ca, server_name="elsewhere.test")):
            with (
                Client(server.address, tls=wrong, token=TOKEN, retries=0) as client,
                pytest.raises(ServerUnavailableError),
            ):
                client.server_info()

        async def calls():
            async with AsyncClient(
                server.address, tls=Tls(ca=files.ca, server_name="layouts.test"), token=TOKEN
            ) as remote:
                assert (await remote.solve(PLANT)).layout
            async with AsyncClient(server.address, tls=tls, token=WRONG_TOKEN) as remote:
                with pytest.raises(AuthenticationError):
                    await remote.solve(PLANT)

        asyncio.run(calls())
        command = (
            "solve",
            examples / "plant-handling.json",
            "--json",
            "--server",
            server.address,
            "--tls-ca",
            files.ca,
        )
        assert json.loads(run_command(*command, "--token-file", files.tokens).stdout)["cost"] == 15540
        refused = run_command(*command, env={"JAXLAYOUT_TOKEN": WRONG_TOKEN})
        assert (refused.returncode, "token is missing or wrong" in refused.stderr) == (3, True)
        credentials = grpc.ssl_channel_credentials(files.ca.read_bytes())
        with grpc.secure_channel(server.address, credentials, [("grpc.enable_http_proxy", 0)]) as channel:
            health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
            assert health.status == health.SERVING
        server.process.terminate()
        server.process.wait(60)
    logged = (tmp_path / "log").read_text() + refused.stderr
    assert "UNAUTHENTICATED" in logged
    assert "test-token" not in logged
    assert files.server_key.read_text().splitlines()[1] not in logged


def test_mutual_tls(files):
    own = Tls(ca=files.ca, cert=files.client_cert, key=files.client_key)
    with running_server(*tls_flags(files), "--tls-client-ca", files.ca) as server:

        async def info():
            async with AsyncClient(server.address, tls=own) as remote:
                return await remote.server_info()

        with Client(server.address, tls=own) as client:
            assert client.server_info() == asyncio.run(info())
        flags = ("--tls-ca", files.ca, "--tls-cert", files.client_cert, "--tls-key", files.client_key)
        assert run_command("jobs", "list", "--json", "--server", server.address, *flags).stdout == "[]\n"
        for wrong in (Tls(ca=files.ca), Tls(ca=files.ca, cert=files.other_cert, key=files.other_key)):
            with (
                Client(server.address, tls=wrong, retries=0) as client,
                pytest.raises(ServerUnavailableError),
            ):
                client.server_info()


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "planning.test", "127.0.0.1.test"])
def test_beyond_loopback_needs_encryption_and_known_callers(host, files):
    tls = {"cert": files.server_cert, "key": files.server_key}
    for weak in ({}, tls, {"tokens": [TOKEN]}):
        with pytest.raises(InvalidInputError, match="--allow-unprotected"):
            Security(**weak).check_exposure(host, None)
    for enough in ({**tls, "tokens": [TOKEN]}, {**tls, "client_ca": files.ca}, {"allow_unprotected": True}):
        Security(**enough).check_exposure(host, None)
    with pytest.raises(InvalidInputError, match="--metrics-host"):
        Security(**tls, client_ca=files.ca).check_exposure("::1", host)


def test_the_server_refuses_to_start_unprotected(files):
    # With a certificate that isn't one, no port would open even if the check were gone.
    assert "beyond loopback" in refusal_to_start(
        "--host", "0.0.0.0", "--tls-cert", files.empty, "--tls-key", files.empty
    )
    assert "holds no token" in refusal_to_start("--token-file", files.empty)
    assert "JAXLAYOUT_SERVER_TOKEN" in refusal_to_start(env={"JAXLAYOUT_SERVER_TOKEN": ""})
    assert TOKEN not in refusal_to_start("--token-file", TOKEN)
    assert "not the certificate's key" in refusal_to_start(
        "--tls-cert", files.server_cert, "--tls-key", files.other_key
    )


def test_a_client_keeps_its_token_off_an_unencrypted_network(monkeypatch):
    monkeypatch.setattr("jaxlayout_client.connection.open_channel", lambda *_: pytest.fail("a channel was opened"))
    with pytest.raises(InvalidInputError, match="use TLS"):
        Client("planning.test:50051", token=TOKEN)
    with pytest.raises(InvalidInputError) as caught:
        Client("127.0.0.1:1", token=f"{TOKEN} é")
    assert TOKEN not in str(caught.value)


@pytest.mark.parametrize("guard", ["TOKEN_FILE", "TLS_CLIENT_CA"])
def test_an_empty_variable_turns_no_guard_off(guard, files):
    variable = f"JAXLAYOUT_SERVER_{guard}"
    assert f"{variable}: is set but empty" in refusal_to_start(*tls_flags(files), env={variable: ""})


def test_a_damaged_client_authority_is_named(files, tmp_path):
    lines = files.ca.read_text().splitlines()
    (damaged := tmp_path / "ca").write_text("\n".join(lines[:3] + lines[5:]))
    refusal = refusal_to_start(*tls_flags(files), "--tls-client-ca", damaged)
    assert "--tls-client-ca: a certificate in the file is damaged" in refusal
