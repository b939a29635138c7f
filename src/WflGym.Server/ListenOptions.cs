namespace WflGym.Server;

/// <summary>Where and how a <see cref="WflGymServer"/> listens.</summary>
public sealed record ListenOptions
{
    /// <summary><c>HOST:PORT</c> or <c>unix:/PATH</c>. Port 0 picks a free port.</summary>
    public string Endpoint { get; init; } = Address.Default;

    /// <summary>A PEM file with the server's certificate, then any intermediates. It turns TLS on.</summary>
    public string? CertificatePath { get; init; }

    /// <summary>A PEM file with the certificate's key, unless the certificate's own file holds it.</summary>
    public string? KeyPath { get; init; }

    /// <summary>A PEM file of authorities. Every client must then show a certificate that one of them signed.</summary>
    public string? ClientAuthorityPath { get; init; }

    /// <summary>Allows listening beyond loopback with neither a token nor client certificates.</summary>
    public bool AllowUnauthenticated { get; init; }

    /// <summary>Where the server's logs go. By default, nowhere.</summary>
    public Action<ILoggingBuilder>? ConfigureLogging { get; init; }
}
