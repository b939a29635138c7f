using System.Net;
using System.Security.Cryptography;
using Grpc.Core;

namespace WflGym.Server.Sessions;

/// <summary>Who made a call.</summary>
/// <param name="Identity">The hash of its certificate, or empty without mutual TLS.</param>
/// <param name="Name">Its address, for people to read.</param>
internal readonly record struct Caller(string Identity, string Name)
{
    public static Caller Of(ServerCallContext context) => new(IdentityOf(context), NameOf(context.GetHttpContext()));

    public static string IdentityOf(ServerCallContext context)
    {
        var certificate = context.GetHttpContext().Connection.ClientCertificate;
        return certificate?.GetCertHashString(HashAlgorithmName.SHA256) ?? "";
    }

    public static string NameOf(HttpContext context) =>
        context.Connection.RemoteIpAddress is { } ip
            ? new IPEndPoint(ip, context.Connection.RemotePort).ToString()
            : "a local socket";
}
