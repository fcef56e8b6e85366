package org.harpipeline.android;

import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PublicKey;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** The public keys that an app trusts. A key's id is the SHA-256 of its DER. */
final class Keys {
  private final Map<String, PublicKey> byId = new LinkedHashMap<>();

  void add(String pem) {
    try {
      byte[] der = Base64.decode(pem.replaceAll("-----(BEGIN|END) PUBLIC KEY-----", ""));
      PublicKey key = KeyFactory.getInstance("EC").generatePublic(new X509EncodedKeySpec(der));
      byId.put(Release.sha256(der), key);
    } catch (GeneralSecurityException | IllegalArgumentException fault) {
      throw new IllegalArgumentException(
          "That is no ECDSA public key; give the text of the public.pem from `har keys new`.",
          fault);
    }
  }

  boolean isEmpty() {
    return byId.isEmpty();
  }

  Set<String> ids() {
    return byId.keySet();
  }

  /** The id of the key that made this signature, which is DER in base 64, or null. */
  String signer(byte[] signed, String signature) {
    for (Map.Entry<String, PublicKey> key : byId.entrySet()) {
      try {
        Signature ecdsa = Signature.getInstance("SHA256withECDSA");
        ecdsa.initVerify(key.getValue());
        ecdsa.update(signed);
        if (ecdsa.verify(Base64.decode(signature))) {
          return key.getKey();
        }
      } catch (GeneralSecurityException | IllegalArgumentException malformed) {
        continue;
      }
    }
    return null;
  }
}
