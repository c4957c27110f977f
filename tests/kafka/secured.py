"""A broker with every kind of listener: TLS, mutual TLS and SASL, behind an authorizer. All secrets are made up."""

from pathlib import Path

import trustme
from cryptography.hazmat.primitives import serialization

from tests.kafka.apache import HOST, ApacheKafka, compile_java

PASSWORD = "made-up p@ss, with=signs"
PLAIN_USER = "plain-user"
CERTIFIED_USER = "certified-user"


def secured_kafka(folder):
    """Anonymous clients may do anything, so the tests can watch. Named users may do only what their ACLs allow."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other-ca.pem")
    server = authority.issue_cert(HOST)
    (folder / "server.pem").write_bytes(_key(server) + server.cert_chain_pems[0].bytes())
    client = authority.issue_cert("client.example", common_name=CERTIFIED_USER)
    client.cert_chain_pems[0].write_to_path(folder / "client.pem")
    (folder / "client.key").write_bytes(_key(client, PASSWORD))
    (folder / "password").write_text(f"{PASSWORD}\n")

    scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    plain = f'org.apache.kafka.common.security.plain.PlainLoginModule required "user_{PLAIN_USER}"="{PASSWORD}";'
    oauth = "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule"
    compile_java(Path(__file__).with_name("ManagedTopicPolicy.java"), folder / "classes")
    return ApacheKafka(
        folder,
        classes=folder / "classes",
        listeners={"TLS": "SSL", "MUTUAL": "SSL", "LOGIN": "SASL_SSL"},
        properties={
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(folder / "server.pem"),
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": str(folder / "ca.pem"),
            "ssl.principal.mapping.rules": "RULE:^.*CN=([^,]+).*$/$1/",
            "listener.name.mutual.ssl.client.auth": "required",
            "listener.name.login.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
            # Kafka's own validator, which takes any unsigned token that has not expired.
            "listener.name.login.oauthbearer.sasl.jaas.config": f'{oauth} required unsecuredLoginStringClaim_sub="b";',
            "create.topic.policy.class.name": "ManagedTopicPolicy",
            "listener.name.login.plain.sasl.jaas.config": plain,
            "listener.name.login.scram-sha-256.sasl.jaas.config": scram,
            "listener.name.login.scram-sha-512.sasl.jaas.config": scram,
        },
    )


def _key(certificate, password=None):
    """PKCS #8, the only form of PEM key that Kafka reads."""
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    lock = serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    return key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)
