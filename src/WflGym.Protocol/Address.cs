using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using WflGym.Options;

namespace WflGym.Protocol;

/// <summary>
/// An endpoint, read as people write it. With <paramref name="IsUnix"/>, the host is a socket's path.
/// </summary>
internal sealed partial record Address(string Host, int Port, bool IsUnix = false, bool WantsTls = false)
{
    public const int DefaultPort = 50051;
    public const string Default = "127.0.0.1:50051";

    // sockaddr_un holds 104 bytes on macOS and 108 on Linux, with the final zero.
    private const int LongestSocketPath = 103;

    public static Address Parse(string text, int defaultPort = DefaultPort)
    {
        string trimmed = text.Trim();
        if (trimmed.StartsWith("unix:", StringComparison.OrdinalIgnoreCase))
        {
            return ParseUnix(trimmed["unix:".Length..]);
        }

        var match = Pattern().Match(trimmed);
        string host = match.Groups["host"].Value;
        string portText = match.Groups["port"].Value;
        int port = portText.Length > 0 ? int.Parse(portText, CultureInfo.InvariantCulture) : defaultPort;
        bool isEmpty = host.Length == 0 && portText.Length == 0;
        bool hasBadHost = host.Length > 0 && Uri.CheckHostName(host) == UriHostNameType.Unknown;
        if (!match.Success || isEmpty || hasBadHost || port > IPEndPoint.MaxPort)
        {
            throw Malformed(text);
        }

        string name = host.Length > 0 ? host.ToLowerInvariant() : "127.0.0.1";
        return new Address(name, port, WantsTls: match.Groups["secure"].Success);
    }

    public EndPoint ToEndPoint() =>
        IsUnix ? new UnixDomainSocketEndPoint(Host)
        : IPAddress.TryParse(Host, out var ip) ? new IPEndPoint(ip, Port)
        : new DnsEndPoint(Host, Port);

    public override string ToString() =>
        IsUnix ? $"unix:{Host}"
        : Host.Contains(':') ? Invariant($"[{Host}]:{Port}")
        : Invariant($"{Host}:{Port}");

    private static Address ParseUnix(string rest)
    {
        string path = rest.StartsWith("//", StringComparison.Ordinal) ? rest[2..] : rest;
        path = path.Length > 0 ? Path.GetFullPath(path) : path;
        if (Encoding.UTF8.GetByteCount(path) is 0 or > LongestSocketPath)
        {
            throw WflGymException.Invalid(
                $"Expected a socket path of 1 to {LongestSocketPath} bytes, but got '{path}'.",
                $"Try unix:/tmp/wflgym.sock."
            );
        }

        return new Address(path, 0, IsUnix: true);
    }

    private static WflGymException Malformed(string text)
    {
        // A mistyped endpoint may hold a password, so what precedes an @ is not repeated.
        string shown = Spelling.Shorten(text[(text.LastIndexOf('@') + 1)..]);
        return WflGymException.Invalid(
            $"Expected an endpoint such as HOST:PORT, [::1]:PORT, https://HOST:PORT or unix:/PATH,",
            $"but got '{shown}'. Try {Default}."
        );
    }

    [GeneratedRegex(
        """
            ^ ( (http|grpc) (?<secure>s)? :// | tcp:// | dns:/// )?           # a scheme, as other clients write it
            (   \[ (?<host>[^\]]+) \] (: (?<port>[0-9]{1,5}) )?               # an IPv6 address in brackets
              | (?<host> [0-9a-f.]* : [0-9a-f.]* : [0-9a-f:.]* (%\w+)? )      # a bare one, which can have no port
              | (?<port>[0-9]{1,5})                                           # a port alone
              | (?<host>[^:/@\s]*) (: (?<port>[0-9]{1,5}) )?                  # a name or an IPv4 address
            ) /? $
            """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Pattern();
}
