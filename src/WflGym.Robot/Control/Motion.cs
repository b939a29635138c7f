using System.Diagnostics.CodeAnalysis;

namespace WflGym.Robot.Control;

/// <summary>
/// The calls made since the last interruption. The next breaks those that are running or waiting, and no later ones.
/// </summary>
[SuppressMessage(
    "Design",
    "CA1001",
    Justification = "A source with no timer or wait handle holds nothing, and waiting calls outlive its turn."
)]
internal sealed class Motion
{
    private readonly CancellationTokenSource _broken = new();
    private WflGymException? _cause;

    public bool IsBroken => _broken.IsCancellationRequested;

    public void Break(WflGymException cause)
    {
        _cause = cause;
        _broken.Cancel();
    }

    /// <summary>Runs what the server does of its own accord.</summary>
    public void Run(Action<CancellationToken> work) =>
        Run(
            token =>
            {
                work(token);
                return true;
            },
            CancellationToken.None
        );

    /// <summary>Runs a call, which fails with the interruption's cause if one comes.</summary>
    public T Run<T>(Func<CancellationToken, T> call, CancellationToken cancellationToken)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(_broken.Token, cancellationToken);
        try
        {
            return call(either.Token);
        }
        catch (OperationCanceledException) when (_cause is { } cause)
        {
            throw new WflGymException(cause.Reason, cause.Message);
        }
    }
}
