using System.Net;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace WflGym.Server.Hosting;

/// <summary>The rules on TLS and on listening beyond loopback.</summary>
internal static class Protection
{
    public static void Require(ListenOptions options, Address address, EndPoint endPoint, bool hasToken)
    {
        bool asksForTls = address.WantsTls || options.KeyPath is not null || options.ClientAuthorityPath is not null;
        if (asksForTls && options.CertificatePath is null)
        {
            throw WflGymException.Invalid(
                $"Expected a server certificate for TLS, but got none. Give --tls-cert and --tls-key."
            );
        }

        bool isReachable = endPoint is IPEndPoint ip && !IPAddress.IsLoopback(ip.Address);
        bool authenticates = hasToken || options.ClientAuthorityPath is not null;
        if (isReachable && !authenticates && !options.AllowUnauthenticated)
        {
            throw WflGymException.Invalid(
                $"Expected a token or client certificates for {address}, which other machines can reach,",
                $"but got neither. Set WFLGYM_TOKEN, give --tls-client-ca, or pass --allow-unauthenticated."
            );
        }
    }

    public static HttpsConnectionAdapterOptions? TlsOf(ListenOptions options)
    {
        if (options.CertificatePath is null)
        {
            return null;
        }

        var (certificate, chain) = Credentials.LoadIdentity(options.CertificatePath, options.KeyPath);
        var tls = new HttpsConnectionAdapterOptions { ServerCertificate = certificate, ServerCertificateChain = chain };
        if (options.ClientAuthorityPath is not null)
        {
            var trust = Credentials.TrustOnly(options.ClientAuthorityPath);
            tls.ClientCertificateMode = ClientCertificateMode.RequireCertificate;
            tls.OnAuthenticate = (_, ssl) => ssl.CertificateChainPolicy = trust.Clone();
        }

        return tls;
    }
}
