using Grpc.Core;

namespace WflGym.Server.Sessions;

internal static class RequestStream
{
    /// <summary>
    /// Answers each request in order. An idle stream ends at shutdown, so that it does not hold the server up.
    /// </summary>
    public static async Task AnswerAsync<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requests,
        IServerStreamWriter<TResponse> responses,
        Func<TRequest, ValueTask<TResponse>> answer,
        CancellationToken stopping
    )
    {
        try
        {
            while (await requests.MoveNext(stopping))
            {
                await responses.WriteAsync(await answer(requests.Current), CancellationToken.None);
            }
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            throw Session.ShuttingDown();
        }
    }

    public static WflGymException Empty(string field) =>
        WflGymException.Invalid($"Expected '{field}' in each request on the stream, but it is absent. Set it.");
}
