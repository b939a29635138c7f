using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace WflGym.Protocol;

/// <summary>Reads tokens and PEM files, the same way for the server and the client.</summary>
internal static class Credentials
{
    /// <summary>A variable's value without surrounding white space, or null if it is unset or blank.</summary>
    public static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } value ? value : null;

    public static string? CheckToken(string? token)
    {
        if (token is not null && (token.Length == 0 || token.AsSpan().ContainsAnyExceptInRange('!', '~')))
        {
            throw WflGymException.Invalid(
                $"Expected a token of visible ASCII characters, but it has others or none.",
                $"Make one with: openssl rand -hex 32"
            );
        }

        return token;
    }

    /// <summary>A certificate with its key, and the intermediates that follow it in its file.</summary>
    public static (X509Certificate2 Certificate, X509Certificate2Collection Chain) LoadIdentity(
        string certificatePath,
        string? keyPath
    )
    {
        string expected =
            $"a PEM certificate in '{certificatePath}' and its unencrypted key in '{keyPath ?? certificatePath}'";
        return Read(expected, () => (LoadWithKey(certificatePath, keyPath), LoadAll(certificatePath)));
    }

    /// <summary>
    /// Trusts the authorities in one file and no others. A lab's authority publishes no revocation list.
    /// </summary>
    public static X509ChainPolicy TrustOnly(string authorityPath)
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(Read($"PEM certificates in '{authorityPath}'", () => LoadAll(authorityPath)));
        return policy;
    }

    private static X509Certificate2 LoadWithKey(string certificatePath, string? keyPath)
    {
        using var loaded = X509Certificate2.CreateFromPemFile(certificatePath, keyPath);

        // Windows cannot use a key that came from PEM for TLS until it has been through PKCS #12.
        return X509CertificateLoader.LoadPkcs12(loaded.Export(X509ContentType.Pkcs12), null);
    }

    private static X509Certificate2Collection LoadAll(string path)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(path);
        if (certificates.Count == 0)
        {
            throw new CryptographicException("The file holds no certificate.");
        }

        return certificates;
    }

    private static T Read<T>(string expected, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw WflGymException.Invalid(
                $"Expected {expected}, but reading failed: {error.Message} See docs/guides/deployment.md to make them."
            );
        }
    }
}
