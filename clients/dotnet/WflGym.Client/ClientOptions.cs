namespace WflGym.Client;

/// <summary>How a <see cref="WflGymClient"/> connects, and how long it waits.</summary>
public sealed record ClientOptions
{
    /// <summary>The server's bearer token. Defaults to <c>WFLGYM_TOKEN</c>.</summary>
    /// <remarks>It cannot be read back, which keeps it out of anything that prints these options.</remarks>
    public string? Token { internal get; init; } = Credentials.Variable("WFLGYM_TOKEN");

    /// <summary>
    /// A PEM file of the authorities to trust instead of the system's. It turns TLS on.
    /// Defaults to <c>WFLGYM_TLS_CA</c>.
    /// </summary>
    public string? AuthorityPath { get; init; } = Credentials.Variable("WFLGYM_TLS_CA");

    /// <summary>
    /// A PEM file with this client's certificate, for mutual TLS. Defaults to <c>WFLGYM_TLS_CERT</c>.
    /// </summary>
    public string? CertificatePath { get; init; } = Credentials.Variable("WFLGYM_TLS_CERT");

    /// <summary>A PEM file with that certificate's key. Defaults to <c>WFLGYM_TLS_KEY</c>.</summary>
    public string? KeyPath { get; init; } = Credentials.Variable("WFLGYM_TLS_KEY");

    /// <summary>How long to wait for a server that has never answered, which may still be starting.</summary>
    public TimeSpan ConnectTimeout { get; init; } = TimeSpan.FromSeconds(8);

    /// <summary>How long to keep retrying when a server that has answered stops doing so.</summary>
    public TimeSpan ReconnectTimeout { get; init; } = TimeSpan.FromSeconds(20);

    /// <summary>
    /// The deadline of one attempt. If the server still answers, the call is only slow, and the next attempt waits on.
    /// </summary>
    public TimeSpan AttemptTimeout { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>The longest that one call may take on a server that still answers.</summary>
    public TimeSpan CallTimeout { get; init; } = TimeSpan.FromMinutes(30);

    /// <summary>The clock for keep-alives.</summary>
    internal TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Keeps the token out of a record's generated text.</summary>
    public override string ToString() => nameof(ClientOptions);
}
