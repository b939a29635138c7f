namespace WflGym.Robot.Control;

/// <summary>Carries warnings to the log, so that a log which blocks holds up nothing else.</summary>
internal sealed class Warnings : IDisposable
{
    public const int Capacity = 100;

    private readonly WorkQueue _delivery = new("robot log", Capacity, patience: TimeSpan.FromSeconds(1));
    private int _dropped;

    /// <summary>Raised on a thread of its own, in order.</summary>
    public event Action<string>? Raised;

    public void Add(string message)
    {
        if (!_delivery.TryAdd(() => Deliver(message)))
        {
            Interlocked.Increment(ref _dropped);
        }
    }

    public void Dispose() => _delivery.Dispose();

    private void Deliver(string message)
    {
        Raised?.Invoke(message);
        int dropped = Interlocked.Exchange(ref _dropped, 0);
        if (dropped > 0)
        {
            Raised?.Invoke(Invariant($"{dropped} warning(s) were dropped, because the log did not keep up."));
        }
    }
}
