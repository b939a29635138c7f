namespace WflGym.Conformance.Tests;

public sealed class ExchangeTests
{
    [Fact]
    public async Task A_missing_stream_is_not_a_fault_when_the_refusal_overtakes_the_write()
    {
        using var stream = new OvertakenStream().Open();

        var ending = await Assert.ThrowsAsync<RuleException>(() =>
            Expectations.ExchangeOnAsync(stream, "request", default)
        );

        Assert.Equal(Verdict.NotChecked, ending.Verdict);
    }

    /// <summary>What gRPC's client shows in a few calls of a hundred that a server refuses at once.</summary>
    private sealed class OvertakenStream : IClientStreamWriter<string>, IAsyncStreamReader<string>
    {
        private static readonly Status Refusal = new(StatusCode.Unimplemented, "");

        public WriteOptions? WriteOptions { get; set; }

        public string Current => "";

        public AsyncDuplexStreamingCall<string, string> Open() =>
            new(this, this, Task.FromResult(Metadata.Empty), () => Refusal, () => Metadata.Empty, () => { });

        public Task WriteAsync(string message) => Task.FromException(new RpcException(Status.DefaultCancelled));

        public Task WriteAsync(string message, CancellationToken cancellationToken) => WriteAsync(message);

        public Task CompleteAsync() => Task.CompletedTask;

        public Task<bool> MoveNext(CancellationToken cancellationToken) =>
            Task.FromException<bool>(new RpcException(Refusal));
    }
}
