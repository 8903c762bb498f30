FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
COPY requirements.txt /tmp/
RUN pip install --requirement /tmp/requirements.txt
COPY . /tmp/source
RUN pip install --no-deps /tmp/source && rm -r /tmp/source && useradd --uid 10001 --create-home fuzzyplex

USER 10001
WORKDIR /home/fuzzyplex
EXPOSE 8000
CMD ["fuzzyplex", "api", "--host", "0.0.0.0"]
