namespace WflGym.Training;

/// <summary>Writes on another thread, one thing at a time. Of those that wait, only the latest is written.</summary>
internal sealed class BackgroundWriter
{
    private readonly Lock _gate = new();
    private Task _writing = Task.CompletedTask;
    private Action? _next;
    private bool _isBusy;

    /// <summary>It throws if an earlier write has failed.</summary>
    public void Post(Action write)
    {
        lock (_gate)
        {
            if (_writing.IsFaulted)
            {
                _writing.GetAwaiter().GetResult();
            }

            _next = write;
            if (!_isBusy)
            {
                _isBusy = true;
                _writing = Task.Run(Drain);
            }
        }
    }

    /// <summary>Waits until the last thing posted is written, and throws if that failed.</summary>
    public Task FlushAsync() => _writing;

    private void Drain()
    {
        while (TakeNext() is { } write)
        {
            write();
        }
    }

    private Action? TakeNext()
    {
        lock (_gate)
        {
            var next = _next;
            _next = null;
            _isBusy = next is not null;
            return next;
        }
    }
}
