namespace WflGym.Client;

/// <summary>
/// Words for a call that has failed for good. They name the endpoint wherever the fault may lie with it.
/// </summary>
internal sealed class CallErrors(Address address, ClientOptions options)
{
    private bool UsesTls => Channels.UsesTls(address, options);

    public WflGymException TooSlow(RpcException error)
    {
        string limit = Invariant($"{options.CallTimeout.TotalSeconds} s");
        string message = $"The server at {address} answers, but this call took over {limit}. Look at its log.";
        return new WflGymException(ErrorReason.Unavailable, message, error);
    }

    public WflGymException Explain(RpcException error)
    {
        string cause = (error.Status.DebugException?.GetBaseException().Message ?? error.Status.Detail).TrimEnd('.');
        if (Connection.IsTransient(error))
        {
            return new WflGymException(ErrorReason.Unavailable, NoAnswer(error, cause), error);
        }

        if (error.Status.DebugException is not null && UsesTls)
        {
            return new WflGymException(ErrorReason.Unauthenticated, TlsFailed(cause), error);
        }

        if (error.DetailedReason() is not { } reason)
        {
            return new WflGymException(error.Reason(), $"{address} answered {error.StatusCode}: {cause}.", error);
        }

        string prefix = reason is ErrorReason.SessionLost or ErrorReason.Unauthenticated ? $"{address}: " : "";
        return new WflGymException(reason, prefix + error.Status.Detail, error);
    }

    private string NoAnswer(RpcException error, string cause)
    {
        string why = Connection.HasTimedOut(error) || cause.Length == 0 ? "timed out" : cause;
        string tls = UsesTls
            ? "whether it wants a client certificate (WFLGYM_TLS_CERT)"
            : "whether it uses TLS (https:// or WFLGYM_TLS_CA)";
        return $"No answer from {address} ({why}). Check that `wflgym serve` runs there, and {tls}.";
    }

    private string TlsFailed(string cause) =>
        $"TLS with {address} failed ({cause}). Check that the server uses TLS, "
        + "that WFLGYM_TLS_CA signed its certificate, and that it names this host.";
}
